"""A face cage is a helper cage that follows a surface, so that a decal can be bound to a part of any mesh."""

from itertools import count

import bpy
import numpy as np
from bpy.types import Mesh, NodesModifier, Object

from ...core.numerics.arrays import Floats, Ints
from ...core.numerics.linear import transform
from ...core.uv.faces import normals
from .. import saved
from ..cages.edit_cage import create_cage
from ..cages.find_target import Target, own_points_as_shown
from ..cages.read_cage import evaluated_mesh
from ..nodes.groups import add_modifier
from ..scene import buffers
from ..scene.objects import check_local, is_deleted, is_local, object_mode
from ..scene.parents import Parent, reparent
from ..scene.stand_ins import stood_for
from ..scene.transforms import evaluated_depsgraph, world_matrix
from ..scene.typed import mesh_of
from .nodes.face_cage_group import Follows, face_cage_group


def face_modifier(cage: Object) -> NodesModifier | None:
    return next(iter(face_cage_group.modifiers_of(cage)), None)


def surface_of(cage: Object | None) -> Object | None:
    """Return the mesh that a face cage lies on, or None for any other object."""
    modifier = face_modifier(cage) if cage else None
    surface = face_cage_group.get_input(modifier, "Surface") if modifier else None
    return stood_for(surface) if isinstance(surface, Object) else None


def check_can_follow(surface: Object, target: Target) -> None:
    if _follows(surface, target) == "marks":
        check_local(surface.data)


def _follows(surface: Object, target: Target) -> Follows:
    if target.board_winding:
        return "side"
    return "marks" if len(mesh_of(surface).polygons) else "order"


def add_face_cage(surface: Object, target: Target, beside: Object) -> Object:
    """Add a cage that follows the target on its surface, as that one's child."""
    cage = create_cage(target.cage, f"{beside.name} Cage", beside=beside, face=False)
    saved.IS_HELPER.write(cage, True)
    cage.show_in_front = False
    reparent({cage: Parent(surface)})
    follows = _follows(surface, target)
    marks, winding = _mark_faces(surface, target) if follows == "marks" else ("", target.board_winding)
    modifier = add_modifier(cage, "Perspective Face", face_cage_group.variant(follows).tree())
    inputs = {"Offset": target.offset, "Winding": float(winding), "Side": float(target.cage.side)}
    for name, value in (inputs | {"Surface": surface, "Marks": marks}).items():
        face_cage_group.set_input(modifier, name, value)
    return cage


def _mark_faces(surface: Object, target: Target) -> tuple[str, int]:
    """Give the faces' corners their places in the quad, which edits pass on as they do UVs.

    Return the attribute's name, and the faces' winding in it.
    """
    with object_mode([surface]):
        mesh = mesh_of(surface)
        faces = np.arange(len(mesh.polygons)) if target.faces is None else target.faces
        chosen = np.isin(buffers.corner_faces(mesh), faces)
        points = _shown_corners(surface, buffers.corner_vertices(mesh)[chosen])
        marks = np.zeros((len(chosen), 3), np.float32)
        marks[chosen] = target.cage.homography.inverse().apply(points)[0] * (1, 1, 0) + (0, 0, 1)
        names = (f"{saved.FACE_MARKS_PREFIX}{number}" for number in count(1))
        name = next(name for name in names if name not in mesh.attributes)
        buffers.write_attribute(mesh, name, "FLOAT_VECTOR", marks, "CORNER")
        mesh.update()
        sizes = buffers.face_spans(mesh)[1][faces]
    return name, int(np.sign(normals(marks[chosen], np.cumsum(sizes) - sizes)[:, 2].sum()))


def _shown_corners(surface: Object, vertices: Ints) -> Floats:
    depsgraph = evaluated_depsgraph()
    return transform(world_matrix(surface, depsgraph), own_points_as_shown(surface)[vertices].astype(np.float64))


def remove_idle_marks(surface: Object) -> None:
    """Remove the marks on a mesh that no face cage goes by."""
    mesh = surface.data
    if not isinstance(mesh, Mesh) or not is_local(mesh):
        return
    cages = [obj for obj in bpy.data.objects if (other := surface_of(obj)) and other.data == mesh]
    used = {face_cage_group.get_input(each, "Marks") for obj in cages for each in face_cage_group.modifiers_of(obj)}
    with object_mode([surface]):
        for name in mesh.attributes.keys():  # noqa: SIM118  # The stubs know only this way.
            if name.startswith(saved.FACE_MARKS_PREFIX) and name not in used:
                buffers.remove_attribute(mesh, name)


def surface_problem(cage: Object) -> str | None:
    """Say why a face cage no longer follows its surface, if that is so."""
    modifier = face_modifier(cage)
    if modifier is None or not modifier.show_viewport:
        return None
    surface = surface_of(cage)
    if surface is None or is_deleted(surface):
        return f"The mesh that '{cage.name}' lay on is gone; bind its objects to another"
    with evaluated_mesh(cage, evaluated_depsgraph()) as mesh:
        if mesh and saved.ON_SURFACE not in mesh.attributes:
            return f"The face of '{surface.name}' that '{cage.name}' lay on is gone; bind its objects to another"
    return None
