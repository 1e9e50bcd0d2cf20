"""Force Perspective changes the depth of objects along a camera's rays."""

from collections.abc import Iterable

import numpy as np
from bpy.types import Object, Scene

from ...core import Cage, CageMap, HorizonError, PerspectiveError
from ...core.numerics.arrays import Floats, positive_number
from ...core.numerics.linear import transform
from ..bake.job import Job
from ..cages.bounds import PointSet, bounding_box, point_sets_by_owner, shown_point_sets
from ..cameras.lens import Lens, read_lens
from ..cameras.scenes import scene_or_current
from ..live.helper_cage import helper_cage
from ..live.marker import is_only_a_place
from ..live.nodes.force_perspective_group import force_perspective_group
from ..live.proxy import proxy_of
from ..nodes.groups import add_modifier
from ..options import Instances, Modifiers, Textures
from ..report import Report
from ..scene.objects import object_list
from ..scene.transforms import evaluated_depsgraph, world_matrix
from .map_objects import bake_objects
from .new_bindings import BindOptions, bindable, binding_and_checking, put_in_cage, with_children, without_inputs

_THINNEST = 0.01  # A cage's shortest side, as a share of its longest.


def force_perspective(
    objects: Object | Iterable[Object],
    camera: Object | None = None,
    depth: float = 0.5,
    *,
    distance: float | None = None,
    live: bool = False,
    children: bool = False,
    scene: Scene | None = None,
    textures: Textures = "follow",
    modifiers: Modifiers = "ignore",
    instances: Instances = "auto",
) -> Report:
    """Scale the objects' joint depth by `depth`, without changing their outline from the camera or the scene's.

    Flat faces stay flat. The nearest point stays where it is, or moves to `distance` from the camera. With `live`,
    they get a `LiveCage` that follows the camera, and whose `depth` can be keyframed. An empty or a rig brings its
    parts along, and with `children` every object does. The other options are those of `map_objects`.

    >>> camera = api.camera_from_quad([(0, 0), (1, 0), (1, 1), (0, 1)], (0, 0, 5))
    >>> model = api.create_cage(unit_corners(3))
    >>> report = api.force_perspective(model, camera, depth=0.25)
    >>> round(float(np.ptp(api.read_corners(model)[:, 2])), 3)
    0.25
    """
    home = scene_or_current(scene)
    if camera is None:
        camera = home.camera
    if camera is None:
        raise PerspectiveError("The scene has no camera to force the perspective for; add one, or choose one")
    lens = read_lens(camera, home)
    factor = positive_number(depth, "The depth")
    report = Report()
    given = object_list([obj for obj in object_list(objects) if obj != camera])
    content = [obj for obj in with_children(given, report, every=children) if obj != camera]

    low, high = _bounds(_scenery(content), lens)
    near = low[2]
    if distance is not None:
        near = positive_number(distance, "The distance")
    far = near + factor * (high[2] - low[2])
    if live:
        options = BindOptions(textures=textures, instances=instances).checked()
        return _force_live(content, camera, lens, factor, distance, options, report)
    narrowed_lens = lens._replace(frame=np.array([low[:2], high[:2]]))
    source = Cage(transform(lens.world, narrowed_lens.volume(low[2], high[2])))
    target = Cage(transform(lens.world, narrowed_lens.volume(near, far)))
    job = Job(textures=textures, modifiers=modifiers, instances=instances, report=report)
    mapping = CageMap(source, target)
    return bake_objects(content, job, lambda baked: [mapping] * len(baked), selected_only=True)


def _scenery(objects: list[Object]) -> list[Object]:
    """Return the objects that have a depth. Bones, lattices and what only shapes the others have none."""
    shown = [obj for obj in without_inputs(objects) if obj.type not in ("ARMATURE", "LATTICE")]
    return [proxy_of(obj) or obj for obj in shown if not is_only_a_place(obj)] or objects


def _force_live(
    objects: list[Object],
    camera: Object,
    lens: Lens,
    depth: float,
    distance: float | None,
    options: BindOptions,
    report: Report,
) -> Report:
    """Put the objects into a live cage that is their box, with a modifier that slides its corners along the rays."""
    point_sets = shown_point_sets(_scenery(objects))
    content = bindable(objects, report, [])
    box = bounding_box(point_sets, content, lens.world[:3, :3].T, for_quad=False)
    grown = np.maximum(box.extent, _THINNEST * box.extent.max())
    box.center[2] -= (grown - box.extent)[2] / 2  # Away from the camera.
    box.extent = grown
    rest = box.cage(np.ones(3))
    nearest = float(((lens.world[:3, 3] - rest.corners) @ box.axes[2]).min())

    cage = helper_cage(rest, content[0], box.axes)
    modifier = add_modifier(cage, "Force Perspective", force_perspective_group.tree())
    inputs = {"Camera": camera, "Depth": depth, "Distance": float(distance or 0), "Orthographic": lens.parallel}
    for name, value in (inputs | {"Closest": nearest / 2}).items():
        force_perspective_group.set_input(modifier, name, value)
    with binding_and_checking(content, report) as made:
        made += put_in_cage(content, cage, rest, options, report, {}, "take_still")
    return report


def _bounds(objects: list[Object], lens: Lens) -> tuple[Floats, Floats]:
    """Return the least and the greatest of what `_seen` gives for the objects."""
    point_sets = point_sets_by_owner(objects)
    if not point_sets:
        origin = np.zeros((1, 3))
        point_sets = [(obj, (origin, world_matrix(obj, evaluated_depsgraph()))) for obj in objects]
    extremes = []
    for obj, point_set in point_sets:
        seen = _seen(point_set, lens, obj)
        extremes += [seen.min(0), seen.max(0)]
    low = np.min(extremes, 0)
    high = np.max(extremes, 0)

    # Something flat still needs a cage with a volume.
    units = np.ones(3)
    if not lens.parallel:
        units[2] = low[2]
    longest = ((high - low) / units).max() or 1
    return low, np.maximum(high, low + _THINNEST * longest * units)


def _seen(point_set: PointSet, lens: Lens, owner: Object) -> Floats:
    """Return each point's place in the lens's frame, and its distance ahead."""
    points, world = point_set
    seen = transform(np.linalg.inv(lens.world) @ world, points) * (1, 1, -1)
    if lens.parallel:
        return seen
    behind = int((seen[:, 2] <= 0).sum())
    if behind:
        remedy = "move the camera back, or leave that object out"
        raise HorizonError.of(behind, remedy, owner=owner.name, where="not in front of the camera", verbs=("is", "are"))
    seen[:, :2] /= seen[:, 2:]
    return seen
