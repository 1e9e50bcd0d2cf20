"""This module keeps a screen out of the view of the camera that looks through it."""

from bpy.types import Object

from ..cages.read_cage import locate_corners
from ..scene.objects import hide_from_rays, one_object


def hide_screen(quad: Object) -> None:
    """Leave a screen out of renders and show it as a wire, or it would block the view of its camera.

    Any object will do. One that is linked from a library stays hidden only until the file is opened again.

    >>> screen = api.create_cage([(0, 0), (4, 0), (3, 2), (1, 2)])
    >>> screen.hide_render = False
    >>> api.hide_screen(screen)
    >>> screen.hide_render, screen.display_type
    (True, 'WIRE')
    """
    obj = one_object(quad, "The screen")
    obj.hide_render = True
    obj.display_type = "WIRE"


def clear_the_view(screen: Object) -> None:
    """Hide a screen from renders, and also from the viewport's Rendered shading."""
    hide_screen(screen)
    hide_from_rays(screen)


def can_hide(quad: Object) -> bool:
    """Return whether hiding the quad would last, and would hide only the screen.

    A selected face is not the whole wall.
    """
    if not quad.is_editable:
        return False
    return quad.mode != "EDIT" or locate_corners(quad).whole
