"""Community assembly by invasion. Read `model` first, then `pool` and `history`."""
