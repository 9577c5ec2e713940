"""Energy flux through a soil web. Read `model` first; `kernel` is its compiled form."""
