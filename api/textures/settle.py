"""This module finds where the corrections that a mesh stores no longer fit it, and mends them."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from bpy.types import Mesh, Object

from .. import saved
from ..materials.coordinates import maps_read, read_by, slot_materials
from ..scene import buffers
from ..scene.objects import is_being_edited, make_single_user
from ..scene.shape_keys import basis_points, shown_points
from ..scene.typed import mesh_of
from . import attributes, older
from .added_uv_maps import missing_corrections
from .baked_maps import Move, has_values, point_coordinates, store_point_coordinates
from .corrections import Correction, follow_renamed_maps, is_stale, renamed_maps
from .modifier import followed_maps

MOST_CHECKED_FACES = 20_000  # The sidebar asks after every change, so only Refresh Textures measures a larger mesh.


def settle_mesh(obj: Object, *, whatever_the_size: bool = False) -> None:
    """Bring what the object's mesh stores in line with its present UV maps, UVs and shape."""
    if isinstance(obj.data, Mesh) and obj.data.is_editable and not obj.data.override_library:
        for _, mend in mesh_faults(obj, whatever_the_size=whatever_the_size):
            mend()
            mesh_of(obj).update()


def mesh_faults(obj: Object, *, whatever_the_size: bool = False) -> Iterator[tuple[str | None, Callable[[], None]]]:
    """Yield each fault as a sentence, or None if it does not show, and the function that mends it."""
    if is_being_edited(obj) or not len(mesh_of(obj).polygons):  # In Edit Mode, its bulk data is stale.
        return
    if renamed := renamed_maps(mesh_of(obj)):
        yield f"The UV map '{next(iter(renamed))}' has been renamed or removed", partial(_rename, obj)
    if saved.LIVE_WEIGHT in mesh_of(obj).attributes:
        yield None, partial(_bake_left_weights, obj)
    mesh = mesh_of(obj)
    is_measured = whatever_the_size or len(mesh.polygons) <= MOST_CHECKED_FACES
    followed = followed_maps(obj)
    for uv_map in [name for name in attributes.corrected_maps(mesh) if name not in followed]:
        current = partial(Correction.current, mesh, uv_map, shown_points(obj))
        if is_stale(mesh, uv_map, uv_map):
            yield f"The UVs of '{uv_map}' have been edited", partial(_write, current, mesh, uv_map)
        elif is_measured and Correction.stored(mesh, uv_map).differing_faces(current(), mesh).any():
            yield "Corrected faces have changed their shape", partial(_write, current, mesh, uv_map)
    if not is_measured:
        return
    for uv_map, correction in missing_corrections(obj, maps_read(mesh, read_by(slot_materials(obj)))).items():
        sentence = f"The UV map '{uv_map}' came into use after the mesh was put in perspective"
        yield sentence, partial(correction.write, mesh, uv_map)
    for name in saved.GENERATED, saved.OBJECT:
        values = buffers.read_attribute(mesh, name, "FLOAT_VECTOR")
        if values is not None and not has_values(mesh, values).all():  # Those faces were joined on.
            still = Move(basis_points(obj), shown_points(obj), shown_points(obj), np.ones(len(values)))
            yield None, partial(store_point_coordinates, mesh, point_coordinates(obj, still, [name]))


def _write(correction: Callable[[], Correction], mesh: Mesh, uv_map: str) -> None:
    correction().write(mesh, uv_map)


def _rename(obj: Object) -> None:
    make_single_user(obj)
    follow_renamed_maps(mesh_of(obj))


def _bake_left_weights(obj: Object) -> None:
    make_single_user(obj)
    older.bake_left_weights(obj)
