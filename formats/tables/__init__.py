"""Corners and points in text, CSV and JSON."""
