"""Figures, drawn from stored tables alone. Only this layer imports plotting libraries."""
