"""The add-on's node groups, built by code that reads like their formulas."""
