"""An object that takes no modifier has a proxy, which takes one for it.

That of a light, a camera or a plain empty is its marker. Before Blender 5.3 a collection instance needs one too: a
child that shows its collection.
"""

import bpy
from bpy.types import NodesModifier, Object

from .. import saved
from ..nodes.groups import Input, add_modifier, group, make_modifier
from ..nodes.values import Value, node
from ..scene.collections import collections_beside, link_into
from ..scene.compat import get_input, set_input, takes_nodes
from ..scene.instances import shows_collection
from ..scene.node_trees import inputs_of
from ..scene.stand_ins import stood_for
from ..scene.typed import mesh_of
from .marker import add_marker, is_only_a_place, marker_of


@group("Perspective Collection", Geometry="Geometry", Collection=Input("Collection", "The collection to show"))
def collection_instance(geometry: Value, collection: Value) -> dict[str, Value]:
    """Show a collection, as an empty does."""
    make_modifier(geometry.tree)
    return {"Geometry": node("GeometryNodeCollectionInfo", collection, transform_space="ORIGINAL").out}


def has_bindable_shape(obj: Object) -> bool:
    return takes_nodes(obj) or shows_collection(obj) or collection_proxy_of(obj) is not None


def can_be_bound(obj: Object) -> bool:
    return has_bindable_shape(obj) or is_only_a_place(obj)


def proxy_of(obj: Object) -> Object | None:
    if obj.type == "MESH":
        return None
    return collection_proxy_of(obj) or marker_of(obj)


def collection_proxy_of(obj: Object) -> Object | None:
    proxy = saved.COLLECTION_PROXY.read(obj)
    if isinstance(proxy, Object) and proxy.parent == obj and collection_instance.modifiers_of(proxy):
        return proxy
    return None


def owner_of(obj: Object) -> Object:
    """Return the object that this object is the proxy of, or else the object itself."""
    return obj.parent if obj.parent and proxy_of(obj.parent) == obj else stood_for(obj)


def forget_proxy(obj: Object) -> None:
    """Stop an object from counting as a proxy, since it is about to become an ordinary mesh."""
    if obj.parent and proxy_of(obj.parent) == obj:
        saved.COLLECTION_PROXY.remove(obj.parent)


def with_proxy(obj: Object) -> Object:
    """Return the object that takes the modifier for this one, and make it if need be."""
    if proxy := proxy_of(obj):
        return proxy
    if is_only_a_place(obj):
        return add_marker(obj)
    return obj if takes_nodes(obj) else _new_proxy(obj)


def hand_to_proxy(empty: Object) -> None:
    """Move an empty's modifiers to a proxy as they stand, since exporters ignore those of an empty."""
    proxy = _new_proxy(empty)
    for modifier in [each for each in empty.modifiers if isinstance(each, NodesModifier)]:
        if modifier.node_group and modifier.show_viewport:
            copy = add_modifier(proxy, modifier.name, modifier.node_group)
            for socket in inputs_of(modifier.node_group):
                if socket.socket_type != "NodeSocketGeometry":
                    set_input(copy, socket.identifier, get_input(modifier, socket.identifier))
        empty.modifiers.remove(modifier)


def _new_proxy(obj: Object) -> Object:
    proxy = bpy.data.objects.new(f"{obj.name} Instance", bpy.data.meshes.new(obj.name))
    proxy.parent = obj
    proxy.hide_render = obj.hide_render
    proxy.color = obj.color
    link_into(proxy, collections_beside(obj, shown=True))
    modifier = add_modifier(proxy, "Collection", collection_instance.tree())
    collection_instance.set_input(modifier, "Collection", obj.instance_collection)
    obj.instance_type = "NONE"
    saved.COLLECTION_PROXY.write(obj, proxy)
    return proxy


def without_proxy(obj: Object) -> Object:
    """Remove a collection's proxy that has no binding left, and return its empty. Others are returned themselves."""
    owner = owner_of(obj)
    if owner == obj or len(obj.modifiers) > 1:
        return obj
    owner.instance_type = "COLLECTION"
    saved.COLLECTION_PROXY.remove(owner)
    bpy.data.meshes.remove(mesh_of(obj))  # Takes its object along.
    return owner
