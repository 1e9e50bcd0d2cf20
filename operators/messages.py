"""Messages that fit the status bar. The last one that does not is kept whole, for the sidebar."""

import re
import textwrap

import bpy
from bpy.app.handlers import persistent

from ..viewport.context import redraw_all

WIDTH = 80  # Letters. The status bar also shows keys and statistics.
_MORE = " (more in the sidebar)"

kept: list[str] = []


def keep(sentences: list[str]) -> None:
    """In place of the last, if they are long."""
    kept[:] = sentences if len(". ".join(sentences)) > WIDTH else []
    redraw_all(bpy.context)


def headline(sentence: str) -> str:
    """As many of its clauses as fit. The first gives the cause."""
    room = WIDTH - len(_MORE)
    ends = [found.start() for found in re.finditer("[;.:] |$", sentence) if found.start() <= room]
    return (sentence[: ends[-1]] if ends else textwrap.shorten(sentence, room, placeholder="...")) + _MORE


@persistent
def forget(*_: object) -> None:
    kept.clear()
