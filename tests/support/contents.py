"""Small textured sets, one for each kind of content. Each function returns the objects that a user would select."""

import bpy
import bmesh
import numpy as np

from . import renders, scenes, shaders
from .oracle import CUBE, SQUARE


def camera():
    renders.frame(128, 128)
    return renders.camera((4.5, -5, 3), (1.2, 0, 0.68), lens=45)


def box(coordinates="UV", size=(2, 5, 2), name="Box"):
    obj = scenes.with_uvs(scenes.mesh(name, (CUBE - 0.5) * size, scenes.CUBE_FACES), [SQUARE] * 6)
    shaders.checkered(coordinates, obj)
    return obj


def edited(obj, operation):
    edit = bmesh.new()
    edit.from_mesh(obj.data)
    operation(edit)
    edit.to_mesh(obj.data)
    return obj


def keyed(block, path, **values):
    for frame, value in values.items():
        setattr(block, path, value)
        block.keyframe_insert(path, frame=int(frame[1:]))
    bpy.context.scene.frame_set(1)


def modified(kind, coordinates="UV", **settings):
    obj = box(coordinates)
    modifier = obj.modifiers.new(kind.title(), kind)
    for name, value in settings.items():
        setattr(modifier, name, value)
    return obj


def quads():
    return [box()]


def triangles():
    return [edited(box(), lambda edit: bmesh.ops.triangulate(edit, faces=edit.faces))]


def ngons():
    obj = scenes.added(bpy.ops.mesh.primitive_cylinder_add, vertices=7, radius=2.2, depth=1)
    shaders.checkered("UV", obj, scale=11)
    return [obj]


def second_uv_map():
    obj = scenes.with_uvs(box(), [SQUARE[::-1] * (0.7, 1.2)] * 6, "Decal")
    shaders.checkered("Decal", obj)
    return [obj]


def generated():
    return [box("Generated")]


def unconnected_procedural():
    return [box(None)]


def object_coordinates():
    obj = box()
    obj.rotation_euler.z, obj.scale = 0.2, (1.1, 0.9, 1)
    shaders.checkered("Object", obj, scale=1.3)
    return [obj]


def world_position():
    (obj,) = object_coordinates()
    shaders.checkered("Position", obj, scale=1.3)
    return [obj]


def anchored_coordinates():
    obj, anchor = box(), scenes.link("Anchor", location=(0.2, 1, 0), rotation_euler=(0.3, 0, 0.5), scale=(1, 2, 1))
    shaders.material(lambda shader: shader.checker(shader.node("TexCoord", object=anchor).outputs["Object"], 1.3), obj)
    return [obj, anchor]


def node_group():
    obj = box()
    shaders.material(shaders.grouped(shaders.grouped(lambda shader: shader.checker(shader.coordinates("UV")))), obj)
    return [obj]


def corrected():
    obj = edited(box(), lambda edit: bmesh.ops.scale(edit, vec=(0.5, 0.5, 1), verts=list(edit.verts)[4:]))
    scenes.select(obj)
    bpy.ops.perspective_map.correct_uv()
    return [obj]


def shared_mesh():
    obj = box(size=(1, 4, 1))
    return [obj, scenes.link("Twin", obj.data, location=(-1.5, 0.5, 0.5))]


def text():
    obj = scenes.text("MW", location=(1, -2, 0), rotation_euler=(1.5, 0, 1.4), scale=(3, 3, 3))
    shaders.checkered("Generated", obj)
    return [obj]


def subdivision():
    return [modified("SUBSURF", levels=2, render_levels=2)]


def subdivision_generated():
    return [modified("SUBSURF", "Generated", levels=1, render_levels=1)]


def mirror():
    obj = modified("MIRROR", use_mirror_u=True)
    scenes.set_points(obj, CUBE * (1, 4, 1.5) + (0.3, -2, -0.7))
    return [obj]


def array():
    return [modified("ARRAY", count=2, relative_offset_displace=(-0.7, 0.1, 0.3))]


def boolean():
    cutter = scenes.mesh("Cutter", CUBE * (1, 2, 1) + (0.5, -1, 0.5), scenes.CUBE_FACES, hide_render=True)
    return [modified("BOOLEAN", object=scenes.with_uvs(cutter, [SQUARE] * 6)), cutter]


def lattice():
    cage = scenes.link("Lattice", bpy.data.lattices.new("Lattice"), scale=(2, 5, 2))
    cage.data.points[7].co_deform.z += 0.4
    return [modified("LATTICE", object=cage), cage]


def armature(coordinates="UV"):
    rig = scenes.added(bpy.ops.object.armature_add)
    obj = modified("ARMATURE", coordinates, object=rig)
    obj.parent = rig
    obj.vertex_groups.new(name="Bone").add([2, 3, 6, 7], 1, "REPLACE")
    keyed(rig.pose.bones[0], "location", f1=(0.5, 0.8, 0), f10=(-1, 0, 0.5))
    return [obj, rig]


def armature_generated():
    return armature("Generated")


def keyframes():
    keyed(obj := box(), "location", f1=(0, 0, 0), f10=(-1, 1, 0.5))
    return [obj]


def keyframed_parent():
    obj, root = box(), scenes.link("Root")
    obj.parent = root
    keyed(root, "rotation_euler", f1=(0, 0, 0), f10=(0, 0, 0.6))
    return [obj, root]


def shape_keys():
    obj = box()
    obj.shape_key_add()
    key = obj.shape_key_add()
    key.data.foreach_set("co", ((CUBE - 0.5) * (2, 1, 3) + (-1, 2, 0)).ravel())
    keyed(key, "value", f1=0.5, f10=0.2)
    return [obj]


def bevelled_curve():
    obj = scenes.curve("BEZIER", [(1, -2.5, 0), (0, 0, 0.8), (0.5, 3, 0)])
    obj.data.bevel_depth, obj.data.resolution_u, obj.data.bevel_resolution = 0.6, 2, 1
    shaders.checkered("UV", obj)
    return [obj]


def scattering(obj, prototype):
    """An object or a collection on each of its vertices."""
    tree = bpy.data.node_groups.new("Scatter", "GeometryNodeTree")
    for side in "INPUT", "OUTPUT":
        tree.interface.new_socket("Geometry", in_out=side, socket_type="NodeSocketGeometry")
    is_object = isinstance(prototype, bpy.types.Object)
    kinds = "InstanceOnPoints", "JoinGeometry", "ObjectInfo" if is_object else "CollectionInfo"
    place, join, info = (tree.nodes.new(f"GeometryNode{kind}") for kind in kinds)
    start, end = tree.nodes.new("NodeGroupInput"), tree.nodes.new("NodeGroupOutput")
    info.inputs[0].default_value = prototype
    if is_object:
        info.inputs["As Instance"].default_value = True
    tree.links.new(start.outputs[0], place.inputs["Points"])
    tree.links.new(info.outputs["Geometry" if is_object else 0], place.inputs["Instance"])
    for part in start, place:
        tree.links.new(part.outputs[0], join.inputs[0])
    tree.links.new(join.outputs[0], end.inputs[0])
    obj.modifiers.new("Scatter", "NODES").node_group = tree
    return obj


def collected(*objects):
    """In a collection that is not in the scene."""
    collection = bpy.data.collections.new("Props")
    for obj in objects:
        bpy.context.scene.collection.objects.unlink(obj)
        collection.objects.link(obj)
    return collection


def node_instances(coordinates="UV"):
    prop = box(coordinates, (0.9, 1.5, 0.9), "Prop")
    collected(prop)
    return [scattering(box(size=(1.5, 3, 1.5)), prop)]


def node_instances_object_coordinates():
    return node_instances("Object")


def collection_instance():
    props = collected(box(size=(2, 4, 1.5)))
    props.instance_offset = 0.2, 0, 0.3
    return [scenes.link("Set", instance_type="COLLECTION", instance_collection=props, rotation_euler=(0, 0, 0.2))]


def vertex_instances(kind="VERTS"):
    obj, prop = box(size=(1.5, 3, 1.5)), box(size=(0.9, 1.5, 0.9), name="Prop")
    obj.instance_type, obj.rotation_euler.z = kind, 0.1
    prop.parent, prop.location.z, prop.rotation_euler.x = obj, 0.2, 0.3
    return [obj, prop]


def face_instances():
    obj, prop = vertex_instances("FACES")
    obj.use_instance_faces_scale, obj.instance_faces_scale, obj.show_instancer_for_render = True, 0.5, False
    return [obj, prop]


def turned_vertex_instances():
    obj, prop = vertex_instances()
    obj.use_instance_vertices_rotation = True
    return [obj, prop]


PLAIN = [
    *(quads, triangles, ngons, second_uv_map, generated, unconnected_procedural, object_coordinates),
    *(world_position, anchored_coordinates, node_group, corrected, shared_mesh, text),
]
ANIMATED = [armature, armature_generated, keyframes, keyframed_parent, shape_keys]
UNBAKEABLE = [
    *(subdivision, subdivision_generated, mirror, array, boolean, lattice, bevelled_curve, *ANIMATED),
    *(node_instances, node_instances_object_coordinates, collection_instance),
    *(vertex_instances, face_instances, turned_vertex_instances),
]


def share_changed(before, after):
    """Of the pixels that either picture covers."""
    covered = (before[..., 3] > 0.5) | (after[..., 3] > 0.5)
    assert covered.sum() > 500
    return (np.abs(before - after).max(-1) > 0.25)[covered].mean()


def displacing(obj, height):
    material = obj.material_slots[0].material
    material.displacement_method = "DISPLACEMENT"
    shader = shaders.Shader(material.node_tree)
    lift = shader.node("Displacement", shader.node("TexNoise").outputs[0], 0.5, height)
    output = next(node for node in shader.tree.nodes if node.type == "OUTPUT_MATERIAL")
    shader.tree.links.new(lift.outputs[0], output.inputs["Displacement"])
    return obj
