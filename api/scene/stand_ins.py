"""A stand-in is an object that the add-on keeps out of sight, for others to read in place of the user's object.

The two point at each other. So the stand-in is saved with its original, and a duplicate of the original can tell that
the stand-in is not its own.
"""

import bpy
from bpy.types import ID, Object

from .. import properties, saved

STAND_IN_KINDS = (saved.MARKER, saved.UNMAPPED_COPY, saved.UNDEFORMED_COPY)

_POINTER_NAMES = {kind.name for kind in STAND_IN_KINDS}
_LONGEST_STEM = 36  # In bytes, which leaves room for the rest of a name.
_HASH_BASE = 37
_HASH_DIGITS = 7


def is_stand_in(block: ID) -> bool:
    return saved.STANDS_FOR.name in block.keys()  # noqa: SIM118  # The stubs know only this way.


def has_stand_in(obj: Object) -> bool:
    """Say quickly whether an object has a stand-in, which may be that of the object that it was duplicated from."""
    return not _POINTER_NAMES.isdisjoint(obj.keys())


def stand_in_of(obj: Object, kind: properties.Property[Object]) -> Object | None:
    """Return the object's own stand-in of one of the `STAND_IN_KINDS`."""
    found = kind.read(obj)
    return found if found and saved.STANDS_FOR.read(found) == obj else None


def stand_ins_of(obj: Object) -> list[Object]:
    return [found for kind in STAND_IN_KINDS if (found := stand_in_of(obj, kind))]


def stood_for(obj: Object) -> Object:
    """Return the object that this one stands in for, or else this one itself."""
    original = saved.STANDS_FOR.read(obj)
    return original if isinstance(original, Object) else obj


def make_stand_in(made: Object, original: Object, kind: properties.Property[Object]) -> None:
    """Make an object the stand-in of another. It leaves all collections, and loses what it copied of our properties."""
    for collection in made.users_collection:  # A copy of a rigid body has joined the simulation.
        collection.objects.unlink(made)
    for name in [name for name in made.keys() if name.startswith("perspective_map_")]:  # noqa: SIM118
        del made[name]
    made.use_fake_user = False
    made.asset_clear()
    saved.STANDS_FOR.write(made, original)
    kind.write(original, made)


def remove_stand_in(stand_in: Object) -> None:
    """Remove a stand-in, and its data if nothing else uses that. The original's data gets the name that it had."""
    original = stood_for(stand_in)
    for kind in STAND_IN_KINDS:
        if kind.read(original) == stand_in:
            kind.remove(original)
    data = stand_in.data
    successor = original.data if original != stand_in else None
    bpy.data.objects.remove(stand_in)
    if data and not data.users:
        name = data.name
        bpy.data.batch_remove([data])
        if successor and successor.is_editable and successor.name.rpartition(".")[0] == name:
            successor.name = name


def stand_in_name(original: ID, label: str, *, same_random: bool = False) -> str:
    """Return a name such as "Mug.(unmapped)", which sorts among others as the original's does. Nodes go by that order.

    Blender takes the Random value of an instance from a hash of its object's name. With `same_random`, the name has a
    few more letters, which give it the hash of the original's.
    """
    stem = original.name.encode()[:_LONGEST_STEM].decode(errors="ignore")
    if not same_random:
        return f"{stem}.({label})"
    start = f"{stem}.({label}) "
    lacking = (_name_hash(original.name) - _name_hash(start + "0" * _HASH_DIGITS)) % 2**32
    digits = [lacking // _HASH_BASE**place % _HASH_BASE for place in reversed(range(_HASH_DIGITS))]
    return start + "".join(chr(ord("0") + digit) for digit in digits)


def _name_hash(name: str) -> int:
    """Return Blender's hash of a name, which takes its bytes as the digits of a number."""
    signed = memoryview(name.encode()).cast("b")
    return sum(byte * _HASH_BASE**place for place, byte in enumerate(reversed(signed.tolist()))) % 2**32
