"""This package projects, moves, corrects and subdivides UVs."""
