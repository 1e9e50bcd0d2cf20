"""This module shortens messages for the status bar, and keeps the last long one whole for the sidebar."""

import re
import textwrap

import bpy
from bpy.app.handlers import persistent

from ..viewport.context import redraw_all

WIDTH = 80  # Letters. The status bar also shows keys and statistics.
_MORE = " (more in the sidebar)"

kept: list[str] = []


def keep(sentences: list[str]) -> None:
    """Keep these sentences for the sidebar if they are too long for the status bar, and drop the last ones."""
    kept[:] = sentences if len(". ".join(sentences)) > WIDTH else []
    redraw_all(bpy.context)


def headline(sentence: str) -> str:
    """Return as many of a sentence's clauses as fit the status bar. The first clause gives the cause."""
    room = WIDTH - len(_MORE)
    ends = [found.start() for found in re.finditer("[;.:] |$", sentence) if found.start() <= room]
    if not ends:
        return textwrap.shorten(sentence, room, placeholder="...") + _MORE
    return sentence[: ends[-1]] + _MORE


@persistent
def forget(*_: object) -> None:
    kept.clear()
