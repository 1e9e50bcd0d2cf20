"""This package reads what a model file says about itself: its axes, its side files, and whether it is whole."""
