"""Perspective-correct texture coordinates."""
