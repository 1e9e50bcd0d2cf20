"""This package matches a camera to a photograph, and projects the photograph onto meshes."""
