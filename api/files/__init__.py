"""Whole files in and out, through Blender's own importers and exporters. Opening one replaces the current file."""

from .documents import Document, open_document
from .images import RectifiedImage, rectify_file

__all__ = ["Document", "RectifiedImage", "open_document", "rectify_file"]
