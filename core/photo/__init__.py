"""The camera that took a photograph."""
