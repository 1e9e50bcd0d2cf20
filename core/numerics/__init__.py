"""Arrays, small linear algebra and threads."""
