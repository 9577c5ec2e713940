"""One step of the integrator, and the choice of the next. Read `step` first."""
