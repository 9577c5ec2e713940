"""Presses, noise, signs alone, and random matrices. Read `press` first."""
