"""Competition through shared prey and predators. Read `model`."""
