"""The demo, and the scenes of the manual's tutorials. All that they show is made here, so the zip holds no assets."""
