"""Whole files in and out, through Blender's own importers and exporters. Opening one replaces the current file."""

from .documents import Document, open_document
from .images import Picture, rectify_file

__all__ = ["Document", "Picture", "open_document", "rectify_file"]
