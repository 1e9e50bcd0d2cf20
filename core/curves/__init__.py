"""This package puts curves through a map."""
