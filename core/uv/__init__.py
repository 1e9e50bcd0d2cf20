"""This package makes texture coordinates perspective-correct."""
