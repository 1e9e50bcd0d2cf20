"""This package builds node groups from code that reads like their formulas."""
