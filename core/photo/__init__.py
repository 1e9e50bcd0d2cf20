"""This package finds the camera that took a photograph."""
