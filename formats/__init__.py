"""File formats, read and written without Blender."""
