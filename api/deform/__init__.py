"""Each button of the Deform panel has a module here."""
