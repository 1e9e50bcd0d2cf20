"""Keep maps in place through Apply Transform and Set Origin.

Those move an object's data one way and its matrix the other. A map that is held in the object's space must go with the
data, and no node can tell that from an edit. So each such object remembers its last transform: its matrix and a few of
its points, as last seen. That is a property, since undo must take it back along with them.
"""

from itertools import product

import numpy as np
from bpy.app.handlers import persistent
from bpy.types import Curve, Depsgraph, Mesh, Object, Scene, TextCurve
from mathutils import Matrix

from ..api import properties, saved
from ..api.deform.key_shape import move_shape_keyframes
from ..api.live.binding import bindings, bound_to
from ..api.live.cage_shape import read_rest_shape, write_rest_shape
from ..api.live.nodes.fixed_map_group import fixed_map_group
from ..api.live.nodes.in_cage_group import own_rest_group
from ..api.live.nodes.live_cage_group import live_cage_group
from ..api.scene.buffers import to_array, to_matrix
from ..api.scene.modifier_stack import role_of
from ..api.scene.objects import is_local
from ..api.scene.stand_ins import is_stand_in
from ..api.scene.transforms import invertible
from ..api.scene.typed import original_of
from ..api.textures.projection_modifier import move_projections, projection
from ..core.numerics.arrays import Floats
from ..core.numerics.linear import transform

# These node groups hold a rest shape, a whole map or a projection in an object's space.
_ROLES = {live_cage_group.name, fixed_map_group.name, own_rest_group.name, projection.name}


@persistent
def keep_maps_in_place(_: Scene, depsgraph: Depsgraph) -> None:
    """Look at each object that has just changed, and move its maps if its transform has been applied."""
    if depsgraph.mode != "VIEWPORT" or properties.are_set_aside:
        return
    changed = [original_of(update.id) for update in depsgraph.updates if isinstance(update.id, Object)]
    for obj in changed:
        if not any(role_of(modifier) in _ROLES for modifier in obj.modifiers):
            saved.LAST_TRANSFORM.remove(obj)
        elif is_local(obj) and not is_stand_in(obj):
            _check(obj)


def _check(obj: Object) -> None:
    """Compare the object with how it was last seen. Its transform was applied if only its points have stayed put."""
    world, basis = to_array(obj.matrix_world), to_array(obj.matrix_basis)
    points = _some_points(obj)
    now = np.concatenate([world.ravel(), points.ravel(), basis.ravel()])
    then = to_array(saved.LAST_TRANSFORM.read(obj) or ())
    if np.array_equal(then, now):
        return
    saved.LAST_TRANSFORM.write(obj, now.tolist())
    if len(then) not in (len(now), len(now) - 16):  # Format version 2 kept no basis.
        return
    former_world, former_points, former_basis = np.split(then, [16, 16 + points.size])
    if np.array_equal(former_points, points.ravel()):
        return
    pairs = [(former_world.reshape(4, 4), world), *((each, basis) for each in _at_this_frame(former_basis, basis))]
    for former, present in pairs:
        shown = transform(present, points)
        has_stayed = np.abs(shown - transform(former, former_points.reshape(-1, 3))).max() <= 1e-5 * np.abs(shown).max()
        if has_stayed and not np.allclose(former, present) and invertible(former) and invertible(present):
            _follow_data(obj, np.linalg.solve(present, former))
            return


def _at_this_frame(former: Floats, present: Floats) -> list[Floats]:
    """Return what a former basis may have become through a change of frame, of which Blender tells no handler.

    The object's parent may have moved, and any of its location, rotation and scale may have taken its present value.
    """
    if not former.size or np.array_equal(former, present.ravel()):
        return []
    parts = (to_matrix(each.reshape(4, 4)).decompose() for each in (former, present))
    return [to_array(Matrix.LocRotScale(*choice)) for choice in product(*zip(*parts, strict=True))]


def _some_points(obj: Object) -> Floats:
    """Return a few points of the object's data, in its own space."""
    data = obj.data
    points: list[object] = []
    if isinstance(data, Mesh) and (count := len(data.vertices)):
        points = [data.vertices[index].co for index in (0, count // 3, 2 * count // 3, count - 1)]
    elif isinstance(data, TextCurve):
        points = [(data.size, 0, 0)]
    elif isinstance(data, Curve) and len(data.splines):
        ends = data.splines[0].bezier_points or data.splines[0].points
        points = [ends[index].co[:3] for index in (0, -1)]
    return to_array(points).reshape(-1, 3)


def _follow_data(obj: Object, change: Floats) -> None:
    """Move all that is held in the object's space. `change` takes its former space to its new one."""
    for modifier in live_cage_group.modifiers_of(obj):
        write_rest_shape(live_cage_group, modifier, read_rest_shape(live_cage_group, modifier, "").transformed(change))
    as_cage = [binding for binding in bound_to(obj) if binding.moves_with_cage]
    as_object = [binding for binding in bindings(obj) if not binding.moves_with_cage]
    for binding in as_cage + as_object:
        binding.kind.follow_data(change)
    move_projections(obj, change)
    if isinstance(obj.data, Mesh):
        move_shape_keyframes(obj, change)
