"""What every layer shares: errors, validated settings, stored variables and compilation."""
