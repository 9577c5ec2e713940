"""Differential equations in, trajectories and equilibria out. It knows no model and no web.

Read `system` first, then `integrator`.
"""
