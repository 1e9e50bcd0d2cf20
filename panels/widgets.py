"""Pieces that the panels share."""

import textwrap
from typing import Any

import bpy


class Sidebar(bpy.types.Panel):
    bl_space_type: Any = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "Perspective"


def paragraph(layout: Any, context: Any, text: str, icon: str = "NONE") -> None:
    """Labels do not wrap, so this cuts the text to the region's width."""
    scale = context.preferences.system.ui_scale or 1
    width = (context.region.width / scale - (100 if icon != "NONE" else 72)) / 6.1
    column = layout.column(align=True)
    column.scale_y = 0.8
    for index, line in enumerate(textwrap.wrap(text, max(16, int(width)))):
        column.label(text=line, icon="BLANK1" if index and icon != "NONE" else icon)


def button(layout: Any, name: str, **look: Any) -> Any:
    return layout.operator(f"perspective_map.{name}", **look)


def main_button(layout: Any, name: str, **look: Any) -> Any:
    row = layout.row()
    row.scale_y = 1.4
    return button(row, name, **look)
