"""The bioenergetic food-web model. Read `model` first; `kernel` only makes it fast."""
