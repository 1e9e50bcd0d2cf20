"""This package runs a command over many files."""
