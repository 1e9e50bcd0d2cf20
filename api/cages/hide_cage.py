"""A solid cuboid would hide what is put into it, or what is seen through it. This module makes it a wire."""

from bpy.types import Object

from .. import saved
from ..report import Report
from ..scene.objects import RAY_VISIBILITY, hide_from_rays, is_local
from .read_cage import locate_corners

_SETTINGS = ("hide_render", "display_type", *RAY_VISIBILITY)


def can_be_hidden(given: object) -> bool:
    """Return whether this is an object that renders show, and all of it is a cuboid."""
    if not isinstance(given, Object) or given.type != "MESH" or given.hide_render or not is_local(given):
        return False
    reading = locate_corners(given)
    return reading.whole and len(reading.points) == 8


def hide_cuboid(cage: Object, report: Report, *, until_removed: bool = False) -> None:
    """Show a cage as a wire, and leave it out of renders. With `until_removed`, Remove undoes that."""
    if until_removed:
        saved.FORMER_DISPLAY.write(cage, {name: getattr(cage, name) for name in _SETTINGS})
    cage.hide_render = True
    cage.display_type = "WIRE"
    hide_from_rays(cage)
    report.beyond_meshes = True


def show_again(cage: Object, former: dict[str, object]) -> None:
    """Give a cage back the settings that `hide_cuboid` has noted."""
    for name in former.keys() & _SETTINGS:
        setattr(cage, name, former[name])
