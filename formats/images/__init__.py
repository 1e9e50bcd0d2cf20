"""Image files: their headers, and writing them exactly."""
