"""Running a command over many files."""
