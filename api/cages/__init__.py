"""This package reads, makes and edits cage objects."""
