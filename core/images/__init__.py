"""This package resamples pixels, and converts their colors."""
