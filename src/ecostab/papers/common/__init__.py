"""What the papers share. Read `study` first, then `findings`."""
