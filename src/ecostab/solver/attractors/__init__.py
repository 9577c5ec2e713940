"""Where a trajectory ends, and how fast it returns there. Read `search` first, then `dynamics`."""
