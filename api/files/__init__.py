"""Whole files in and out, through Blender's own importers and exporters. Opening one replaces the current file."""

from .documents import Document, open_document

__all__ = ["Document", "open_document"]
