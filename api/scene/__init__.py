"""This package gets at Blender's data safely, in bulk, with its real types and in every version."""
