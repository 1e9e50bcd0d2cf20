"""This package reads corners and points in text, CSV and JSON."""
