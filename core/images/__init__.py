"""Resampling pixels, and their colours."""
