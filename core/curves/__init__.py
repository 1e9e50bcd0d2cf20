"""Curves under a map."""
