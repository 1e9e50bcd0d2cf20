"""The panels share these pieces."""

import textwrap
from typing import TYPE_CHECKING, TypeAlias

import bpy
from bpy.types import Context, OperatorProperties, Panel, UILayout

from ..operators import selection
from ..viewport.context import not_none, ui_scale
from ..viewport.overlay import TAB

if TYPE_CHECKING:
    from bpy.stub_internal.rna_enums import IconItems

Icon: TypeAlias = "IconItems"

# In pixels, at a scale of 1.
_MARGINS = 72
_ICON_WIDTH = 28
_LETTER_WIDTH = 6.1

_SHORTEST_LINE = 16  # Letters.

# What the buttons pass. Scripts that call the operators get the plainer defaults, unless they choose.
_OPTIONS: dict[str, dict[str, object]] = {
    "fit_objects": {"modifiers": "KEEP", "lift": True, "hide_cage": True, "move_origin": True},
    "map_objects": {"modifiers": "KEEP"},
    "map_to_unit": {"modifiers": "KEEP"},
    "map_from_unit": {"modifiers": "KEEP"},
    "force_perspective": {"modifiers": "KEEP", "children": True},
    "add_perspective_cage": {"children": True},
    "bind_into": {"children": True, "lift": True, "hide_cage": True},
    "add_to_cage": {"children": True},
    "project_uv": {"per_pixel": True, "hide_cage": True},
    "camera_from_cuboid": {"keep": "PIXEL_ASPECT"},
    "camera_from_quad": {"live": True, "reuse": True},
    "camera_from_screen": {"reuse": True},
}
# In Edit Mode, either a selected face or another object may be the cage. These go by what the Cage panel says.
_TAKE_THE_CAGE_IN_HAND = ("fit_objects", "bind_into", "map_to_unit", "camera_from_cuboid")


class _InOurTab(Panel):
    bl_region_type = "UI"
    bl_category = TAB


class Sidebar(_InOurTab):
    bl_space_type = "VIEW_3D"


class ImageSidebar(_InOurTab):
    bl_space_type = "IMAGE_EDITOR"


def paragraph(layout: UILayout, context: Context, text: str, icon: Icon = "NONE", *, least_lines: int = 0) -> None:
    """Draw a text in lines as wide as the region, since labels do not wrap. Blank ones keep what is below in place."""
    room = not_none(context.region).width / ui_scale(context) - _MARGINS
    indent: Icon = "NONE"
    if icon != "NONE":
        room -= _ICON_WIDTH
        indent = "BLANK1"
    column = layout.column(align=True)
    column.scale_y = 0.8
    lines = textwrap.wrap(text, max(_SHORTEST_LINE, int(room / _LETTER_WIDTH)))
    for line in lines + [""] * (least_lines - len(lines)):
        column.label(text=line, icon=icon)
        icon = indent


def alert(layout: UILayout, context: Context, problem: str | None) -> None:
    if problem:
        column = layout.column()
        column.alert = True
        paragraph(column, context, problem, "ERROR")


def button(
    layout: UILayout,
    name: str,
    *,
    text: str | None = None,
    icon: Icon = "NONE",
    translate: bool = True,
    depress: bool = False,
) -> OperatorProperties:
    """Draw the button of one of the add-on's operators, by default with its label, and return its options."""
    properties = not_none(
        layout.operator(f"perspective_map.{name}", text=text, icon=icon, translate=translate, depress=depress)
    )
    for option, value in _OPTIONS.get(name, {}).items():
        setattr(properties, option, value)
    if name in _TAKE_THE_CAGE_IN_HAND and bpy.context.mode == "EDIT_MESH":
        cage = selection.cage_in_hand(bpy.context)
        properties.cage = cage.name if cage else ""
    return properties


def buttons(layout: UILayout, *names: str) -> None:
    """Draw several buttons in a column, without gaps."""
    column = layout.column(align=True)
    for name in names:
        button(column, name)


def tall_row(layout: UILayout) -> UILayout:
    row = layout.row()
    row.scale_y = 1.4
    return row


def main_button(layout: UILayout, name: str, *, icon: Icon) -> None:
    button(tall_row(layout), name, icon=icon)


def out_of_date(layout: UILayout, context: Context, problem: str | None) -> None:
    """Draw a box with Refresh Textures if an object's textures have a problem."""
    if problem is None:
        return
    box = layout.box()
    heading = box.row()
    heading.alert = True
    heading.label(text="Textures out of date", icon="ERROR")
    paragraph(box, context, problem)
    button(box, "refresh_textures", icon="FILE_REFRESH")
