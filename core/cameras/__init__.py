"""This package works out view volumes, and cameras through screens."""
