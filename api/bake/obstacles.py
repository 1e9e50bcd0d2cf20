"""Why mapping an object's own data would not give the shape that it shows."""

from bpy.types import Modifier, Object

from ..scene import stack
from ..scene.instances import has_old_instancing, shows_collection
from ..scene.motion import is_keyed, moves_over_time
from ..scene.typed import curve_of, key_of
from ..textures.reading import read_by, slot_materials
from .curves import has_thickness

THICKNESS = "bevel, extrusion and offset"
TEXTURES = "textures"


def obstacles(obj: Object, modifiers: list[Modifier] | None = None, *, moving: bool = True) -> list[str]:
    """Each is something of the object's, such as "keyframes". None for an object that is simply baked.

    Only some of its `modifiers` may count, and without `moving`, not its own motion.
    """
    is_curve = obj.type in ("CURVE", "SURFACE", "FONT")
    modifiers = stack.shaping_modifiers(obj.modifiers if modifiers is None else modifiers)
    found = {
        f"modifiers ({stack.names_of(modifiers)})": bool(modifiers),
        "instances": shows_collection(obj) or has_old_instancing(obj),
        THICKNESS: has_thickness(obj),
        "mixed shape keys": _mixes_shape_keys(obj),
        "keyframes": moving and moves_over_time(obj),
        "animated points and settings": is_curve and is_keyed(obj.data),
    }
    return [name for name, is_there in found.items() if is_there]


def is_textured_curve(obj: Object) -> bool:
    """A curve or surface with faces, which can hold no attributes to make its textures follow."""
    if obj.type not in ("CURVE", "SURFACE") or not read_by(slot_materials(obj)):
        return False
    curve = curve_of(obj)
    is_filled = (
        curve.dimensions == "2D" and curve.fill_mode != "NONE" and any(each.use_cyclic_u for each in curve.splines)
    )
    return is_filled or obj.type == "SURFACE"


def _mixes_shape_keys(obj: Object) -> bool:
    """A bake maps each key exactly, but not what lies between them."""
    keys = key_of(obj.data)
    if keys is None or len(keys.key_blocks) < 2:
        return False
    return is_keyed(keys) or not keys.use_relative or any(key.value and not key.mute for key in keys.key_blocks[1:])
