"""This package bakes a map into objects. `classify` decides what happens to each, and `bake` carries that out."""
