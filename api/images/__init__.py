"""Perspective for images: rectifying and pinning."""
