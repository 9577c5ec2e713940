"""What every layer shares: errors, validated settings, stored variables and compilation."""

VERSION = "0.1.0"
