"""True displacement and Box projection go by the mapped normals, so they cannot follow a map. This measures them."""

from collections.abc import Callable, Iterable
from functools import cache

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

_VISIBLE_SHARE = 0.02
_MOST_CORNERS = 5000


def warn_of_materials(
    objects: Iterable[Object], map_of: Callable[[Object], CageMap | None], report: Report, when: str = ""
) -> None:
    """Warn of mapped objects whose materials displace them, or pick a side of a box, otherwise than before."""
    displaces, has_box = cache(_displaces), cache(_has_box_projection)
    for obj in objects:
        displacing = list(filter(displaces, slot_materials(obj)))
        boxed = list(filter(has_box, slot_materials(obj)))
        mapping = map_of(obj) if displacing or boxed else None
        sample = _sample(obj, mapping) if mapping else None
        if sample is None:
            continue
        normals, jacobians = sample
        former = normalized(np.einsum("nij,ni->nj", jacobians, normals))
        error = float(lengths(np.einsum("nij,nj->ni", jacobians, former) - normals).max())
        if displacing and error > _VISIBLE_SHARE:
            warning = (
                "The true displacement of {who}, in [|materials such as ]'{material}', is added after the map, and "
                f"is off by up to {{share:.0%}} of its height{when}; use a Displace modifier, or Bump Only"
            )
            report.warn_about(obj, warning, error / 100, material=displacing[0].name, share=error)
        swapped = float((np.abs(former).argmax(1) != np.abs(normals).argmax(1)).mean())
        if boxed and swapped > _VISIBLE_SHARE:
            warning = (
                "The Box projection of {who}, in [|materials such as ]'{material}', takes another side of the box on "
                f"[|up to ]{{share:.0%}} of the surface{when}; texture by UVs, as Cube Projection gives them"
            )
            report.warn_about(obj, warning, swapped / 10, material=boxed[0].name, share=swapped)


def has_unmappable_materials(objects: Iterable[Object]) -> bool:
    materials = {material for obj in objects for material in slot_materials(obj)}
    return any(_displaces(material) or _has_box_projection(material) for material in materials)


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
