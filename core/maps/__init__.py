"""This package has perspective maps in any dimension, and solves them."""
