"""Matching a camera to a photograph."""
