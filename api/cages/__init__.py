"""Cage objects: reading, making and editing them."""
