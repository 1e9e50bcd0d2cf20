"""This package has arrays, small linear algebra and threads."""
