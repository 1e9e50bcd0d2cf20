"""Helpers and independent calculations for the tests."""
