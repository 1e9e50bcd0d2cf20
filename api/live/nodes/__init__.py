"""The Perspective modifier's node groups."""
