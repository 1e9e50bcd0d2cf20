"""This package builds the Perspective modifier's node groups."""
