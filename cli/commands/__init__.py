"""Each command has a module here, with its options and the `api` call that it makes.

A module has a `NAME`, an `EXAMPLE`, `configure` and `run`. Its docstring is its help, and its `Options` give the types
of the parsed arguments.
"""
