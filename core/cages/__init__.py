"""Quads and cuboids in 3D, and the maps between them."""
