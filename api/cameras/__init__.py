"""Cameras: through quads and cuboids, as cages, as matrices, and for forced perspective."""
