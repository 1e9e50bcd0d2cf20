"""This package makes cameras that show a screen what an eye would see through it, and previews of the result."""
