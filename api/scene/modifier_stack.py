"""This module tells what the modifiers on an object's stack do, and changes their order."""

from collections.abc import Iterable

from bpy.types import GeometryNodeGroup, Modifier, NodesModifier, NodeTree, Object

from .. import saved

# They move vertices and nothing else. Generated coordinates are taken without them.
DEFORMERS = {
    *("ARMATURE", "CAST", "CLOTH", "CORRECTIVE_SMOOTH", "CURVE", "DISPLACE", "HOOK", "LAPLACIANDEFORM"),
    *("LAPLACIANSMOOTH", "LATTICE", "MESH_CACHE", "MESH_DEFORM", "SHRINKWRAP", "SIMPLE_DEFORM", "SMOOTH"),
    *("SOFT_BODY", "SURFACE_DEFORM", "WARP", "WAVE"),
}

# They give the same surface whether they come before a map or after it.
_KEEPS_SHAPE = {
    *("TRIANGULATE", "EDGE_SPLIT", "UV_WARP", "MASK", "COLLISION"),
    *("VERTEX_WEIGHT_EDIT", "VERTEX_WEIGHT_MIX"),
}

# Nodes through which geometry passes with its shape unchanged. Blender's Smooth by Angle is made of them.
_PASSES_SHAPE = {
    *("NodeGroupInput", "NodeReroute", "GeometryNodeSwitch"),
    *("GeometryNodeSetShadeSmooth", "GeometryNodeSetMaterial", "GeometryNodeRemoveAttribute"),
}


SOLVER_ROLE = "Perspective Cage"
FIT_ROLE = "Perspective Cage Fit"
FACE_ROLE = "Perspective Face"
MARKER_ROLE = "Perspective Marker"
TEXTURE_ROLE = "Perspective Texture"
BINDING_ROLES = ("Perspective", "Perspective, In Cage", "Perspective, Own Map", "Perspective, Fixed")
_SOLVER_ROLES = (SOLVER_ROLE, FIT_ROLE, MARKER_ROLE)


def role_of(modifier: Modifier) -> str | None:
    """Return the name of the add-on's group that a modifier runs, if it runs one."""
    if isinstance(modifier, NodesModifier) and modifier.node_group:
        return saved.ROLE.read(modifier.node_group)
    return None


def without_solver(modifiers: Iterable[Modifier]) -> list[Modifier]:
    """Return the modifiers without those of a cage or a marker, which change nothing that is shown and stay last."""
    return [modifier for modifier in modifiers if role_of(modifier) not in _SOLVER_ROLES]


def enabled(modifiers: Iterable[Modifier]) -> list[Modifier]:
    return [modifier for modifier in without_solver(modifiers) if modifier.show_viewport or modifier.show_render]


def shaping_modifiers(modifiers: Iterable[Modifier]) -> list[Modifier]:
    """Return the modifiers whose result is not the same before and after a map."""
    return [modifier for modifier in enabled(modifiers) if not _keeps_shape(modifier)]


def adaptive_subdivision(obj: Object) -> Modifier | None:
    """Return the Subdivision modifier that Cycles dices by itself, as it does only while that is the last one."""
    last = obj.modifiers[-1] if obj.modifiers else None
    if last is None or last.type != "SUBSURF" or not last.show_render:
        return None
    # The setting moved from the object to the modifier in Blender 5.0.
    if hasattr(last, "use_adaptive_subdivision"):
        return last if last.use_adaptive_subdivision else None
    return last if obj.get("cycles", {}).get("use_adaptive_subdivision") else None  # `obj.cycles` would add that group.


def names_of(modifiers: Iterable[Modifier]) -> str:
    return ", ".join(modifier.name for modifier in modifiers)


def above(obj: Object, modifier: Modifier) -> list[Modifier]:
    stack = list(obj.modifiers)
    return stack[: stack.index(modifier)]


def below(obj: Object, modifier: Modifier) -> list[Modifier]:
    stack = list(obj.modifiers)
    return stack[stack.index(modifier) + 1 :]


def move_after(obj: Object, modifier: Modifier, earlier: Modifier | None) -> None:
    """Move a modifier to just after an `earlier` one, or to the top for None.

    One that is pinned to the end gives way.
    """
    others = [each for each in obj.modifiers if each != modifier]
    index = others.index(earlier) + 1 if earlier else 0
    for each in others[:index]:
        if each.use_pin_to_last:
            each.use_pin_to_last = False
    now = list(obj.modifiers).index(modifier)
    if now != index:
        obj.modifiers.move(now, index)


def _keeps_shape(modifier: Modifier) -> bool:
    if isinstance(modifier, NodesModifier):
        return _passes_shape(modifier.node_group)
    return modifier.type in _KEEPS_SHAPE


def _passes_shape(tree: NodeTree | None) -> bool:
    if tree is None:
        return True
    for link in tree.links:
        node = link.from_node
        if node is None or link.from_socket is None or link.from_socket.type != "GEOMETRY":
            continue
        if isinstance(node, GeometryNodeGroup):
            passes = _passes_shape(node.node_tree)
        elif node.bl_idname == "GeometryNodeStoreNamedAttribute":
            name = node.inputs["Name"]
            passes = not name.is_linked and getattr(name, "default_value", "") != "position"
        else:
            passes = node.bl_idname in _PASSES_SHAPE
        if not passes:
            return False
    return True
