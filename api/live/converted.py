"""Convert to Mesh writes an object's mapped shape into the mesh that its unmapped copy shares. This module mends that.

The mending makes a new mesh, which a handler may not do, so it waits for the next button.
"""

from bpy.types import Mesh, Object

from .. import saved
from ..scene import buffers
from ..scene.objects import is_being_edited
from ..scene.transforms import evaluated_depsgraph, invertible, world_matrix
from ..scene.typed import mesh_of
from .binding import bindings
from .readers import mapped_objects, read_references
from .unmapped_copy import UnmappedCopy


def note_points(copy: UnmappedCopy) -> None:
    """Note how the mesh is while it has a map. The note goes if the map has gone without changing the mesh."""
    if copy.object is None or copy.original.type != "MESH":
        return
    if copy.is_mapped_live:
        saved.LAST_POINTS.write(copy.object, _some_points(mesh_of(copy.original)))
    elif not is_converted(copy.original):
        saved.LAST_POINTS.remove(copy.object)


def _some_points(mesh: Mesh) -> list[float]:
    count = len(mesh.vertices)
    indices = [count * part // 8 for part in range(8)] + [count - 1] if count else []
    return [float(count), *(value for index in indices for value in mesh.vertices[index].co[:])]


def is_converted(obj: Object) -> bool:
    """Return whether Convert to Mesh has made the objects that read this one see it mapped, and so map it twice.

    `unbind` mends that.

    >>> api.is_converted(api.add_cage())
    False
    """
    copy = UnmappedCopy(obj)
    if copy.object is None or obj.type != "MESH" or copy.is_mapped_live or copy.object.data != obj.data:
        return False
    return saved.LAST_POINTS.read(copy.object) not in (None, _some_points(mesh_of(obj)))


def unmap_copy(obj: Object) -> None:
    """Give a converted object's copy a mesh of its own, with the map of its readers taken out again."""
    if is_being_edited(obj):
        return
    copy = UnmappedCopy(obj).update()
    saved.LAST_POINTS.remove(copy)
    readers = [reader for reader, reference in read_references(mapped_objects()) if copy in reference.objects]
    found = [binding for reader in readers for binding in bindings(reader)[-1:]]
    world = world_matrix(obj, evaluated_depsgraph())
    if not found or found[0].problem() or not invertible(world):
        return
    points = found[0].mapping().in_frame(world).before(buffers.positions(mesh_of(obj)))
    copy.data = mesh_of(obj).copy()
    buffers.write_attribute(mesh_of(copy), "position", "FLOAT_VECTOR", points)
    mesh_of(copy).update()
