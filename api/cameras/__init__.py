"""Cameras: through quads and cuboids, as cages, as matrices, and from photographs."""
