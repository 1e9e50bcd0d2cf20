"""Textures that follow a map: weights on the mesh, a modifier that keeps them current, and a node in the material."""
