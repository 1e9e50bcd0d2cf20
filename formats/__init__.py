"""This package reads and writes file formats without Blender."""
