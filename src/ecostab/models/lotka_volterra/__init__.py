"""Lotka-Volterra equations. Read `model` first; `kernel` is their compiled form."""
