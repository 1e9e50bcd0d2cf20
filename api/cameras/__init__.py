"""This package reads and makes cameras, and turns them into cages and projection matrices."""
