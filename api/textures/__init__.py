"""This package makes textures follow a map, by weights on the mesh, a modifier, and a node in the material."""
