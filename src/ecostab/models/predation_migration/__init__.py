"""Individuals that hunt, breed and migrate. Read `model` first, then `self_organised`."""
