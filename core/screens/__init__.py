"""This package lays a screen of any shape out as one picture."""
