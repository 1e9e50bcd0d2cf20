"""This module chooses whether a map makes an object's instances real, or takes each as a whole."""

from collections.abc import Collection
from dataclasses import dataclass, field

from bpy.types import Curves, Material, Mesh, Node, Object, PointCloud

from ..materials.coordinates import read_by, rendered_map, slot_materials
from ..materials.image_textures import tree_of
from ..options import Instances, LiveInstances
from ..scene.instances import has_old_instancing, instances_of, shows_collection
from ..scene.modifier_stack import role_of
from ..scene.node_trees import trees_in
from ..scene.transforms import evaluated_depsgraph
from ..scene.typed import not_none, original_of

MOST_REAL_VERTICES = 500_000


@dataclass
class InstanceSurvey:
    """A survey describes one object's instances. `losses` names what would go if they were joined into one mesh."""

    count: int = 0
    vertices: int = 0
    losses: list[str] = field(default_factory=list)
    has_own_colors: bool = False  # Their materials tell them apart.
    has_points: bool = False  # Nodes make points, curves or volumes, which Blender lists among the instances.
    uv_maps: set[str | None] = field(default_factory=set)

    @property
    def is_large(self) -> bool:
        return self.vertices > MOST_REAL_VERTICES

    def add_loss(self, description: str) -> None:
        if description not in self.losses:
            self.losses.append(description)

    def choice(self, wanted: Instances) -> LiveInstances:
        if wanted != "auto":
            return wanted
        return "whole" if self.losses or self.is_large else "exact"

    @property
    def cost(self) -> str | None:
        """Say what making the instances real would do, if that speaks against it."""
        if self.losses:
            return f"lose their {' and '.join(self.losses)}"
        return f"take {self.vertices:,} vertices" if self.is_large else None


def survey(objects: Collection[Object]) -> dict[Object, InstanceSurvey]:
    """Return a survey for each of the objects that has instances."""
    owners = {obj for obj in objects if obj.modifiers or obj.instance_type != "NONE"}
    if not owners:
        return {}
    found: dict[Object, InstanceSurvey] = {}
    seen = set()
    for owner, instance in instances_of(owners, evaluated_depsgraph()):
        shown = not_none(instance.object)
        if shown.data is None:
            continue
        result = found.setdefault(owner, InstanceSurvey())
        result.has_points |= _is_more_than_a_mesh(shown, owner)
        result.count += 1
        result.vertices += _size(shown)
        key = owner, original_of(shown), shown.data.as_pointer()
        if key not in seen:
            seen.add(key)
            _note_losses(result, shown, owner)
    for owner, result in found.items():
        if isinstance(owner.data, Mesh) and read_by(slot_materials(owner)).uv_maps:
            result.uv_maps.add(rendered_map(owner.data))
        if len(result.uv_maps - {None}) > 1:
            result.add_loss("choice of UV map")
        if owner.type == "MESH" and not owner.show_instancer_for_render and not has_old_instancing(owner):
            result.add_loss("visibility")
        if shows_collection(owner):
            members = not_none(owner.instance_collection).all_objects
            if any(member.hide_render for member in members):
                result.add_loss("visibility")
    return found


def _is_more_than_a_mesh(shown: Object, owner: Object) -> bool:
    """Return whether a part of what the user's nodes give is something that renders, and that is no mesh."""
    if shown.type in ("CURVE", "FONT") and original_of(shown) != owner and owner.particle_systems:
        return True  # Blender gives no mesh for a curve on a particle.
    has_points = isinstance(shown.data, Curves | PointCloud) and len(shown.data.points) > 0
    has_curves = shown.type == "CURVE" and original_of(shown) == owner  # Blender lists those of nodes under this type.
    if not (has_points or has_curves or shown.type in ("VOLUME", "GREASEPENCIL")):
        return False
    return any(each.type == "NODES" and not role_of(each) for each in owner.modifiers)


def _size(shown: Object) -> int:
    if isinstance(shown.data, Mesh):
        return len(shown.data.vertices)
    if isinstance(shown.data, Curves | PointCloud):
        return len(shown.data.points)
    return 0


def _note_losses(result: InstanceSurvey, shown: Object, owner: Object) -> None:
    prototype = original_of(shown)
    materials = [*slot_materials(shown), *filter(None, getattr(shown.data, "materials", ()))]
    read = read_by(materials)
    is_object = prototype != owner
    if shown.type in ("LIGHT", "LIGHT_PROBE"):
        result.add_loss("lights")
    if shown.type == "VOLUME":
        result.add_loss("volumes")
    if is_object and any(slot.link == "OBJECT" for slot in prototype.material_slots):
        result.add_loss("object-linked materials")
    if any(map(tells_instances_apart, materials)):
        result.has_own_colors = True
        result.add_loss("per-instance colors")
    if read.generated:
        result.add_loss("Generated coordinates")
    if is_object and not (prototype.visible_camera and prototype.visible_shadow):
        result.add_loss("visibility")
    if isinstance(shown.data, Mesh) and "" in read.uv_maps:
        result.uv_maps.add(rendered_map(shown.data))


def tells_instances_apart(material: Material) -> bool:
    nodes = [node for tree in trees_in(tree_of(material)) for node in tree.nodes]
    return any(_reads_instance(node) and any(output.is_linked for output in node.outputs) for node in nodes)


def _reads_instance(node: Node) -> bool:
    if node.type in ("OBJECT_INFO", "PARTICLE_INFO") or getattr(node, "from_instancer", False):
        return True
    return getattr(node, "attribute_type", "") in ("OBJECT", "INSTANCER")
