"""This package builds the demo and the tutorials' scenes. All is made here, so the zip holds no assets."""
