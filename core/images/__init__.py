"""Resampling pixels, and their colors."""
