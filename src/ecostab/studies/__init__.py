"""A module for each paper: its tables, and its claims with the rule that judges each."""
