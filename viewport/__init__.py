"""What the add-on draws in the editors, and the handles to drag there."""
