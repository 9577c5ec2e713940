"""Population dynamics: one integrator, and a module for each model."""
