"""This package opens and saves whole files, through Blender's importers and exporters.

Opening replaces the current one.
"""

from .documents import Document, open_document

__all__ = ["Document", "open_document"]
