"""Energy fluxes from body masses and biomasses. They have no dynamics. Read `energy`."""
