"""Palamara, Zlatić & Caldarelli: projection graphs, and the stability of competition on them.

Read `claims` first. They rest on `tables`, from which `figures` are drawn.
"""

TITLE = "Palamara, Zlatić & Caldarelli: projection graphs and competition"
