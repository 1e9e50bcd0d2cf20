"""This package is the Perspective modifier, which follows its cages."""
