"""The Perspective modifier, which follows its cages."""
