"""Project UVs gives meshes UVs from a cage or a camera."""

from typing import Literal

import numpy as np
from bpy.types import Modifier, Object
from numpy.typing import ArrayLike

from ...core import HorizonError, PerspectiveError, PerspectiveMap, unit_corners
from ...core.cages.cage import Up, reordering
from ...core.errors import check_choice
from ...core.numerics.arrays import Floats, finite_array
from ...core.uv.faces import facing
from ...core.uv.projection import Projection
from ..cages.hide_cage import can_be_hidden, hide_cuboid
from ..cages.read_cage import CageLike, as_cage, without_cages
from ..live.binding import Binding, bindings
from ..scene import buffers, modifier_stack
from ..scene.objects import Objects, one_object
from ..scene.transforms import check_evaluated, evaluated_depsgraph
from ..scene.typed import mesh_of
from ..textures import projection_modifier
from ..textures.modifier import is_texture_modifier
from ..textures.modifier_plan import following_bindings, live_weights
from ..textures.update import update_textures
from .correct_texture import FaceReport, wire_materials
from .projectors import cage_projection, camera_projection, seen_from_apex
from .uv_faces import UVFaces, read_uv_faces, with_faces


def project_uv(
    objects: Objects,
    cage: CageLike,
    fit: Literal["best", "exact"] = "best",
    *,
    uv_map: str | None = None,
    rotate: int = 0,
    flip: bool = False,
    up: Up = "Z",
    from_apex: bool = True,
    hide_cage: bool = False,
    tile: ArrayLike = 1.0,
    per_pixel: bool = False,
    wire: bool = True,
    selected_only: bool = True,
) -> FaceReport:
    """Give meshes the UVs of a quad's map to the unit square, or of a cuboid that projects from its apex.

    A cuboid projects as `camera_from_cuboid` looks. With another `up`, or without `from_apex`, it projects along the
    third axis of its corner order instead. `hide_cage` makes it a wire that renders leave out.

    `cage` may also be a camera, whose frame becomes the unit square. With `per_pixel`, faces may reach behind that.

    Writes the UV map `uv_map` or the active one, and makes it if need be. `tile` repeats the image so many times, as
    one number or one for each of U and V. `per_pixel` adds the correction of `correct_uv`, with its `wire`, to any
    faces. In Edit Mode only the selected faces change, unless `selected_only` is off.

    It projects onto the surface as shown. What modifiers add, such as a mirrored half, gets its UVs from a modifier.

    >>> _ = bpy.ops.mesh.primitive_plane_add()
    >>> report = api.project_uv(bpy.context.object, [(-2, -2), (2, -2), (2, 2), (-2, 2)])
    >>> report.objects[0].data.uv_layers[0].uv[0].vector.to_tuple(5)
    (0.25, 0.25)
    """
    check_choice("fit", fit, ("best", "exact"))
    repeats = finite_array(tile, "tile")
    if repeats.shape not in ((), (2,)) or not repeats.all():
        raise PerspectiveError("tile must be one or two numbers other than zero")
    report = FaceReport()
    if isinstance(cage, Object) and one_object(cage, "The cage").type == "CAMERA":
        turned = PerspectiveMap.to_unit(unit_corners(2)[reordering(2, rotate, flip)]).matrix
        projection = camera_projection(cage).then(turned / turned[2, 2])
        if not per_pixel:
            projection = projection._replace(floor=0)
    else:
        projector = seen_from_apex(cage) if from_apex and up == "Z" else cage
        projection = cage_projection(as_cage(projector, rotate=rotate, flip=flip, up=up), fit, report)
    projection = projection.then(np.diag([*np.broadcast_to(repeats, 2), 1]))

    given = without_cages(objects, cage)
    hides = hide_cage and can_be_hidden(cage) and cage not in given
    with read_uv_faces(given, uv_map, report, selected_only=selected_only, create=True) as found:
        chosen = with_faces(found)
        project_onto(chosen, projection, report, per_pixel=per_pixel)
        if per_pixel and wire:
            wire_materials(chosen, report)
        else:
            update_textures(report.objects, report, wire=wire)
    if hides and isinstance(cage, Object):
        hide_cuboid(cage, report)
    return report


def project_onto(chosen: list[UVFaces], projection: Projection, report: FaceReport, *, per_pixel: bool) -> None:
    """Project onto the faces, and leave those that got UVs chosen. The caller updates materials and modifiers."""
    shown = {uv_faces: _shown_vertices(uv_faces) for uv_faces in chosen}
    for uv_faces in chosen:
        _project(uv_faces, shown[uv_faces], projection.after(uv_faces.world))
        report.faces += int(uv_faces.faces.sum())
    for uv_faces in chosen:
        if not per_pixel:
            uv_faces.clear_correction(uv_faces.faces)
        _allow_for_bindings(uv_faces, shown[uv_faces])
        uv_faces.write()
        report.beyond_meshes |= projection_modifier.remove_from_projections(
            uv_faces.object, uv_faces.uv_map, uv_faces.corners_of(uv_faces.faces)
        )
        if shown[uv_faces] is None:
            _add_projection(uv_faces, projection.after(uv_faces.world), per_pixel=per_pixel)
            report.beyond_meshes = True


def _shown_vertices(uv_faces: UVFaces) -> Floats | None:
    """Return where the mesh's vertices are after its modifiers, or None where those add or remove any."""
    obj = uv_faces.object
    if not modifier_stack.shaping_modifiers(obj.modifiers):
        return uv_faces.positions
    depsgraph = evaluated_depsgraph()
    check_evaluated(obj, depsgraph)
    points = buffers.positions(mesh_of(obj.evaluated_get(depsgraph)))
    only_rendered = [
        each for each in modifier_stack.shaping_modifiers(obj.modifiers) if each.type in ("SUBSURF", "MULTIRES")
    ]
    return points if len(points) == len(uv_faces.positions) and not only_rendered else None


def _project(uv_faces: UVFaces, shown: Floats | None, local: Projection) -> None:
    """Project onto one mesh. Under modifiers that add vertices, its own get the UVs of their unmodified places."""
    if local.eye is not None and shown is not None:
        uv_faces.faces = uv_faces.faces & facing(shown[uv_faces.vertices], uv_faces.starts, local.eye)
    vertices = uv_faces.vertices[uv_faces.corners_of(uv_faces.faces)]
    if not len(vertices):
        return
    exact = local.exact((uv_faces.positions if shown is None else shown)[vertices])
    if local.floor is not None:
        beyond = len(np.unique(vertices[~(exact[:, 2] > local.floor)]))
        if shown is None and uv_faces.faces.all():
            points = buffers.positions(mesh_of(uv_faces.object.evaluated_get(evaluated_depsgraph())))
            beyond = max(beyond, int((local.exact(points)[:, 2] <= local.floor).sum()))
        if beyond:
            where = "on or past the horizon, or behind the projector"
            remedy = "select only the faces that it reaches"
            raise HorizonError.of(beyond, remedy, owner=uv_faces.object.name, where=where)
    uv_faces.set_exact(uv_faces.faces, exact / np.abs(exact[:, 2]).mean())
    uv_faces.uvs[uv_faces.corners_of(uv_faces.faces)] = local.plain(exact)


def _allow_for_bindings(uv_faces: UVFaces, shown: Floats | None) -> None:
    """Divide the correction by the weights of live maps, since their modifiers will multiply by them again."""
    if shown is not None:
        corners = uv_faces.corners_of(uv_faces.faces)
        weights = live_weights(following_bindings(uv_faces.object), shown)
        uv_faces.correction.exact[corners] /= weights[uv_faces.vertices[corners], None]


def _add_projection(uv_faces: UVFaces, local: Projection, *, per_pixel: bool) -> None:
    """Add a projection above the Perspective modifiers at the stack's end, so that its texture follows their cages."""
    obj = uv_faces.object
    live: dict[Modifier, Binding] = {
        binding.modifier: binding for binding in bindings(obj) if binding.modifier.show_viewport
    }
    earlier = [each for each in obj.modifiers if not is_texture_modifier(each) and each.type != "PARTICLE_SYSTEM"]
    while len(earlier) > 1 and earlier[-1] in live and _has_matrix(live[earlier[-1]]):
        local = local.after(live[earlier.pop()].local_mapping().matrix)
    corners = uv_faces.corners_of(uv_faces.faces)
    projection_modifier.add_projection(obj, uv_faces.uv_map, corners, local, earlier[-1], per_pixel=per_pixel)


def _has_matrix(binding: Binding) -> bool:
    return binding.problem() is None and not binding.vertex_group and binding.local_mapping().projective
