"""This package makes textures follow a map, by attributes on the mesh and a node in the material."""
