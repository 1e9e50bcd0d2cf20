"""This package draws in Blender's editors: overlays, gizmos and the handles of drags."""
