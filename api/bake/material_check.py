"""A material's true displacement, Box projection and volume cannot follow a map. This module measures their errors."""

from collections.abc import Callable, Iterable
from functools import cache
from typing import NamedTuple

import numpy as np
from bpy.types import Material, Node, Object

from ...core import CageMap
from ...core.numerics.arrays import Floats
from ...core.numerics.linear import lengths, normalized
from ..cages.read_cage import evaluated_mesh
from ..materials.coordinates import slot_materials
from ..materials.image_textures import tree_of
from ..report import Report
from ..scene import buffers, compat
from ..scene.node_trees import trees_in
from ..scene.transforms import evaluated_depsgraph, world_matrix
from ..scene.typed import not_none

_VISIBLE_SHARE = 0.02
_RANK = 0.01  # These errors are shares of something smaller than the object, and rank so much lower.
_MOST_CORNERS = 5000


def warn_of_materials(
    objects: Iterable[Object], map_of: Callable[[Object], CageMap | None], report: Report, when: str = ""
) -> None:
    """Warn of mapped objects whose materials have one of these features, where it shows otherwise than before."""
    features = cache(_features)
    for obj in objects:
        used = {feature: material for material in slot_materials(obj) for feature in features(material)}
        mapping = map_of(obj) if used else None
        sample = _sample(obj, mapping) if mapping else None
        for feature, material in used.items() if sample else ():
            share = feature.error(*not_none(sample))
            if share > _VISIBLE_SHARE:
                warning = f"The {feature.name} of {{who}}, in [|materials such as ]'{{material}}', {feature.fault}"
                warning += f"{when}; {feature.remedy}"
                report.warn_about(obj, warning, share * _RANK, material=material.name, share=share)


def has_unmappable_materials(objects: Iterable[Object]) -> bool:
    return any(map(_features, {material for obj in objects for material in slot_materials(obj)}))


def _sample(obj: Object, mapping: CageMap) -> tuple[Floats, Floats] | None:
    """Return some of the normals that a mapped object shows, and the map's Jacobian at each, in the object's space."""
    depsgraph = evaluated_depsgraph()
    if obj.type not in ("MESH", "CURVE", "FONT", "SURFACE"):
        return None
    with evaluated_mesh(obj, depsgraph) as mesh:
        if mesh is None or not len(mesh.loops):
            return None
        some = slice(None, None, 1 + len(mesh.loops) // _MOST_CORNERS)
        normals = buffers.read(mesh.corner_normals, "vector", 3)[some]
        points = buffers.positions(mesh)[buffers.corner_vertices(mesh)[some]]
    local = mapping.in_frame(world_matrix(obj, depsgraph))
    before = local.before(points)
    if not np.isfinite(local(before, horizon="nan")).all():
        return None
    return normals, local.jacobian(before)


def _displaces(material: Material) -> bool:
    tree = tree_of(material)
    if tree is None or material.displacement_method == "BUMP":
        return False
    outputs = [node for node in tree.nodes if node.type == "OUTPUT_MATERIAL"]
    sources = [link.from_node for node in outputs for link in node.inputs["Displacement"].links or ()]
    return any(source and not _has_no_scale(source) for source in sources)


def _has_no_scale(node: Node) -> bool:
    scale = node.inputs.get("Scale")
    return node.type == "DISPLACEMENT" and scale is not None and not (scale.is_linked or compat.get_default(scale))


def _has_box_projection(material: Material) -> bool:
    nodes = [node for tree in trees_in(tree_of(material)) for node in tree.nodes]
    boxes = [node for node in nodes if getattr(node, "projection", "") == "BOX"]
    return any(output.is_linked for node in boxes for output in node.outputs)


def _has_volume(material: Material) -> bool:
    tree = tree_of(material)
    outputs = [node for node in tree.nodes if node.type == "OUTPUT_MATERIAL"] if tree else []
    return any(node.inputs["Volume"].is_linked for node in outputs)


def _former_normals(normals: Floats, jacobians: Floats) -> Floats:
    return normalized(np.einsum("nij,ni->nj", jacobians, normals))


def _displacement_error(normals: Floats, jacobians: Floats) -> float:
    wanted = np.einsum("nij,nj->ni", jacobians, _former_normals(normals, jacobians))
    return float(lengths(wanted - normals).max())


def _share_on_other_sides(normals: Floats, jacobians: Floats) -> float:
    return float((np.abs(_former_normals(normals, jacobians)).argmax(1) != np.abs(normals).argmax(1)).mean())


def _change_of_depth(_: Floats, jacobians: Floats) -> float:
    return float(np.abs(np.linalg.svd(jacobians, compute_uv=False) - 1).max())


class _Feature(NamedTuple):
    """A feature's `error` is worked out from mapped normals and the map's Jacobians."""

    is_in: Callable[[Material], bool]
    error: Callable[[Floats, Floats], float]
    name: str
    fault: str
    remedy: str


_FEATURES = (
    _Feature(
        _displaces,
        _displacement_error,
        "true displacement",
        "is added after the map, and is off by up to {share:.0%} of its height",
        "use a Displace modifier, or Bump Only",
    ),
    _Feature(
        _has_box_projection,
        _share_on_other_sides,
        "Box projection",
        "takes another side of the box on [|up to ]{share:.0%} of the surface",
        "texture by UVs, as Cube Projection gives them",
    ),
    _Feature(
        _has_volume,
        _change_of_depth,
        "volume",
        "keeps its density while its depth changes by up to {share:.0%}",
        "adjust the density by eye",
    ),
)


def _features(material: Material) -> list[_Feature]:
    return [feature for feature in _FEATURES if feature.is_in(material)]
