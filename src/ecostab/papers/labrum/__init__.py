"""Labrum, Soule, Blue & Krone: communities assembled by invasion, their avalanches and loops.

Read `claims` first. They rest on `tables`, from which `figures` are drawn.
"""

TITLE = "Labrum, Soule, Blue & Krone: assembly, avalanches and positive loops"
