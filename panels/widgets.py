"""The panels share these pieces."""

import textwrap
from typing import TYPE_CHECKING, TypeAlias

from bpy.types import Context, OperatorProperties, Panel, UILayout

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
    "fit_objects": {"modifiers": "KEEP"},
    "map_objects": {"modifiers": "KEEP"},
    "map_to_unit": {"modifiers": "KEEP"},
    "map_from_unit": {"modifiers": "KEEP"},
    "force_perspective": {"modifiers": "KEEP", "children": True},
    "add_perspective_cage": {"children": True},
    "bind_into": {"children": True},
    "add_to_cage": {"children": True},
    "project_uv": {"per_pixel": True},
    "camera_from_quad": {"live": True, "reuse": True},
    "camera_from_screen": {"reuse": True},
}


class _InOurTab(Panel):
    bl_region_type = "UI"
    bl_category = TAB


class Sidebar(_InOurTab):
    bl_space_type = "VIEW_3D"


class ImageSidebar(_InOurTab):
    bl_space_type = "IMAGE_EDITOR"


def paragraph(layout: UILayout, context: Context, text: str, icon: Icon = "NONE") -> None:
    """Draw a text in lines as wide as the region, since labels do not wrap."""
    room = not_none(context.region).width / ui_scale(context) - _MARGINS
    indent: Icon = "NONE"
    if icon != "NONE":
        room -= _ICON_WIDTH
        indent = "BLANK1"
    column = layout.column(align=True)
    column.scale_y = 0.8
    for line in textwrap.wrap(text, max(_SHORTEST_LINE, int(room / _LETTER_WIDTH))):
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
