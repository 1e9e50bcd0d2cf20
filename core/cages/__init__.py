"""This package has quads and cuboids in 3D, and the maps between them."""
