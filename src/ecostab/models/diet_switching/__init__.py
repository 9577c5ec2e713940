"""A predator that switches among its prey, on the wetland's equations. Read `model`."""
