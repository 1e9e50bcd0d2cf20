"""One module for each command: its options, and the `api` call that it makes."""
