"""Measures that use the links' weights. Read `flows` first, then `bersier`."""
