"""The Deform panel: each of its buttons has a module here."""
