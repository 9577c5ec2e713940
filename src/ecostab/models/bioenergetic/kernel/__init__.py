"""The bioenergetic equations, tuned for speed. Read `layout` first, then `growth`."""
