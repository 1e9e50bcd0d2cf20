"""Perspective for UV maps: projecting, moving, correcting and subdividing."""
