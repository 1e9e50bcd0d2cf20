"""Cameras that show a screen what an eye would see through it, and previews of the result."""
