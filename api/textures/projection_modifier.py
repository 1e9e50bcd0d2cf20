"""These modifiers project UVs onto what other modifiers make, such as a mirrored half, which has no UVs to write."""

from collections.abc import Iterable

import numpy as np
from bpy.types import Modifier, NodesModifier, Object

from ...core.numerics.arrays import Floats, Mask
from ...core.uv.projection import FARTHEST_UV, LEAST_Q, Projection
from .. import saved
from ..nodes.arrange import step
from ..nodes.geometry import apart, choose, input_field, joined, named_attribute, on_domain, stored
from ..nodes.groups import HIDDEN_INPUT, Input, add_modifier, group, make_modifier, settings_of
from ..nodes.values import Value, math, node, vector
from ..properties import attribute_name
from ..scene import buffers, modifier_stack
from ..scene.typed import mesh_of, not_none
from .corrections import read_uvs

_COLUMNS = ("X", "Y", "Z", "Origin")


@group("Perspective UV Check", Geometry="Geometry")
def uv_check_group(uv_map: str, geometry: Value) -> dict[str, Value]:
    """Keep the projection below off the faces whose UVs have been edited since."""
    tree = geometry.tree
    make_modifier(tree)
    step(tree, "Faces whose UVs are as projected")
    name = attribute_name(saved.PROJECTED_UV_PREFIX, uv_map)
    marks = named_attribute(tree, name, "FLOAT_VECTOR").out
    moved = ((named_attribute(tree, uv_map, "FLOAT_VECTOR").out - marks) * (1, 1, 0)).length
    untouched = on_domain(on_domain(moved < 1e-5, "CORNER"), "FACE")
    own, instances = apart(geometry)
    return {"Geometry": joined(stored(own, name, choose(untouched, marks, (0, 0, 0)), "CORNER"), instances)}


@group(
    "Perspective UV Projection",
    Geometry="Geometry",
    Number=Input("Float", "The number that marks this projection's faces", HIDDEN_INPUT),
    X=Input("Vector", "What a step along X adds to (u q, v q, q)", HIDDEN_INPUT),
    Y=Input("Vector", "What a step along Y adds to (u q, v q, q)", HIDDEN_INPUT),
    Z=Input("Vector", "What a step along Z adds to (u q, v q, q)", HIDDEN_INPUT),
    Origin=Input("Vector", "The (u q, v q, q) of the object's origin", HIDDEN_INPUT),
    Eye=Input("Vector", "Faces that turn away from here get no part of the image, unless it is all zero", HIDDEN_INPUT),
    Eye_Weight=Input("Float", "The eye's fourth homogeneous coordinate", HIDDEN_INPUT),
)
def projection(
    uv_map: str, per_pixel: bool, reaches_behind: bool, geometry: Value, number: Value, *inputs: Value
) -> dict[str, Value]:
    """Project UVs onto the surface as the modifiers above have made it."""
    tree = geometry.tree
    make_modifier(tree)
    step(tree, "The projection")
    *columns, eye, eye_weight = inputs
    position = input_field(tree, "Position")
    x, y, z = position
    exact = columns[0] * x + columns[1] * y + columns[2] * z + columns[3]
    turns_away = on_domain(input_field(tree, "Normal").dot((eye - position * eye_weight).normalized) < 1e-6, "FACE")
    u, v, q = choose(turns_away & (eye.length + abs(eye_weight) > 0), (-1, -1, 1), exact)
    q = choose(abs(q) > 0, q, -LEAST_Q)
    exact = vector(u, v, q)
    uv = vector(u, v, 0) / math("MAXIMUM", q, LEAST_Q)
    if reaches_behind:
        uv = math("MINIMUM", math("MAXIMUM", uv, -FARTHEST_UV), FARTHEST_UV)

    step(tree, "Onto its own faces")
    geometry, instances = apart(geometry)
    _, _, mark = named_attribute(tree, attribute_name(saved.PROJECTED_UV_PREFIX, uv_map), "FLOAT_VECTOR").out
    mine = abs(mark - number) < 0.01
    geometry = node(
        "GeometryNodeStoreNamedAttribute", geometry, mine, uv_map, uv, data_type="FLOAT2", domain="CORNER"
    ).out
    if per_pixel:
        geometry = stored(geometry, attribute_name(saved.EXACT_UV_PREFIX, uv_map), exact, "CORNER", mine)
        geometry = stored(geometry, attribute_name(saved.PLAIN_UV_PREFIX, uv_map), uv, "CORNER", mine)
    return {"Geometry": joined(geometry, instances)}


def _uv_map_of(modifier: NodesModifier) -> str:
    return settings_of(not_none(modifier.node_group))[0]


def projected_maps(obj: Object) -> set[str]:
    return set(map(_uv_map_of, projection.modifiers_of(obj)))


def projection_modifiers(obj: Object) -> list[NodesModifier]:
    return [*uv_check_group.modifiers_of(obj), *projection.modifiers_of(obj)]


def _marks(obj: Object, uv_map: str) -> Floats:
    mesh = mesh_of(obj)
    name = attribute_name(saved.PROJECTED_UV_PREFIX, uv_map)
    return buffers.attribute_or(mesh, name, "FLOAT_VECTOR", "CORNER", len(mesh.loops))


def _write_marks(obj: Object, uv_map: str, marks: Floats) -> None:
    name = attribute_name(saved.PROJECTED_UV_PREFIX, uv_map)
    buffers.write_or_remove(mesh_of(obj), name, "FLOAT_VECTOR", marks, "CORNER")


def remove_from_projections(obj: Object, uv_map: str, corners: Mask) -> bool:
    """Take face corners out of their projections, and remove the modifiers that have none left.

    Return whether any went.
    """
    if uv_map not in projected_maps(obj):
        return False
    marks = _marks(obj, uv_map)
    marks[corners] = 0
    _write_marks(obj, uv_map, marks)
    numbers = np.unique(marks[:, 2].round())
    unused = [each for each in projection.modifiers_of(obj) if projection.get_input(each, "Number") not in numbers]
    if not numbers.any():
        unused += uv_check_group.modifiers_of(obj)
    unused = [each for each in unused if _uv_map_of(each) == uv_map]
    for each in unused:
        obj.modifiers.remove(each)
    return bool(unused)


def add_projection(
    obj: Object, uv_map: str, corners: Mask, projector: Projection, after: Modifier, *, per_pixel: bool
) -> None:
    """Project onto these face corners `after` a modifier. The `projector` is in the object's space at that point."""
    marks = _marks(obj, uv_map)
    number = float(marks[:, 2].max().round() + 1)
    marks[corners] = np.insert(read_uvs(mesh_of(obj), uv_map)[corners], 2, number, axis=1)
    _write_marks(obj, uv_map, marks)
    if uv_map not in map(_uv_map_of, uv_check_group.modifiers_of(obj)):
        first = add_modifier(obj, "Perspective UV Check", uv_check_group.variant(uv_map).tree())
        first.show_expanded = False
        modifier_stack.move_after(obj, first, _last_of(obj.modifiers, ("MULTIRES", "SOFT_BODY")))
    last = add_modifier(
        obj, "Perspective UV Projection", projection.variant(uv_map, per_pixel, projector.floor is None).tree()
    )
    last.show_expanded = False
    modifier_stack.move_after(obj, last, max(after, *uv_check_group.modifiers_of(obj), key=list(obj.modifiers).index))
    projection.set_input(last, "Number", number)
    _write_projector(last, projector.rows, np.zeros(4) if projector.eye is None else projector.eye)


def _write_projector(modifier: NodesModifier, rows: Floats, eye: Floats) -> None:
    for name, column in zip((*_COLUMNS, "Eye"), (*rows.T, eye[:3]), strict=True):
        projection.set_input(modifier, name, column.tolist())
    projection.set_input(modifier, "Eye Weight", float(eye[3]))


def move_projections(obj: Object, change: Floats) -> None:
    """Keep projections in place after Apply Transform. `change` takes the object's former space to its new one."""
    for modifier in projection.modifiers_of(obj):
        *columns, eye, weight = (
            buffers.to_array(projection.get_input(modifier, name)) for name in (*_COLUMNS, "Eye", "Eye Weight")
        )
        _write_projector(modifier, np.column_stack(columns) @ np.linalg.inv(change), change @ np.append(eye, weight))


def _last_of(modifiers: Iterable[Modifier], types: tuple[str, ...]) -> Modifier | None:
    """Return the last modifier of these types. Blender lets no node modifier come before those."""
    return next((modifier for modifier in reversed(list(modifiers)) if modifier.type in types), None)


def renew_marks(obj: Object, uv_map: str) -> None:
    """Note the present UVs as the projected ones, since the add-on has changed them and not the user."""
    if uv_map in projected_maps(obj):
        marks = _marks(obj, uv_map)
        projected = marks[:, 2] > 0
        marks[projected, :2] = read_uvs(mesh_of(obj), uv_map)[projected]
        _write_marks(obj, uv_map, marks)


def follow_renamed_projections(obj: Object) -> None:
    """Give the modifiers of a renamed UV map the name that their marks have now. Those of a removed one go."""
    projected = projected_maps(obj)
    layers = mesh_of(obj).uv_layers.keys() if projected else []
    marked = [name for name in layers if name not in projected and _marks(obj, name).any()]
    new_names = dict(zip([name for name in sorted(projected) if name not in layers], marked, strict=False))
    for kind in uv_check_group, projection:
        for modifier in [each for each in kind.modifiers_of(obj) if _uv_map_of(each) not in layers]:
            former, *settings = settings_of(not_none(modifier.node_group))
            if former in new_names:
                modifier.node_group = kind.variant(new_names[former], *settings).tree()
            else:
                obj.modifiers.remove(modifier)
