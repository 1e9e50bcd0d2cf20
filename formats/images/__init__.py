"""This package reads the headers of image files, and writes such files exactly."""
