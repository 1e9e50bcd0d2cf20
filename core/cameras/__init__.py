"""View volumes, and cameras through screens."""
