"""This package rectifies and pins images."""
