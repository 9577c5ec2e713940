"""What models share. Read `model` first, then `ode`."""
