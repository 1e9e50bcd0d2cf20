"""Perspective maps in any dimension, and how they are solved."""
