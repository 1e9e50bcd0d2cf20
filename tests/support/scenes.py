"""Building and reading Blender data with nothing but Blender's own API."""

import bpy
import bmesh
import numpy as np

from .oracle import CUBE, flat, project

CUBE_FACES = [(0, 2, 3, 1), (4, 5, 7, 6), (0, 1, 5, 4), (2, 6, 7, 3), (0, 4, 6, 2), (1, 3, 7, 5)]
INSIDE = np.random.default_rng(1).uniform(0.05, 0.95, (30, 3))


def link(name, data=None, **transform):
    obj = bpy.data.objects.new(name, data)
    bpy.context.scene.collection.objects.link(obj)
    for key, value in transform.items():
        setattr(obj, key, value)
    return obj


def mesh(name, points, faces=(), edges=(), **transform):
    data = bpy.data.meshes.new(name)
    data.from_pydata(np.asarray(points, float).tolist(), list(edges), [list(map(int, face)) for face in faces])
    return link(name, data, **transform)


def cage(corners, name="Cage", **transform):
    corners = np.asarray(corners, float)
    corners = flat(corners) if corners.shape[1] == 2 else corners
    return mesh(name, corners, CUBE_FACES if len(corners) == 8 else [(0, 1, 2, 3)], **transform)


def cloud(name="Cloud", **transform):
    return mesh(name, INSIDE, **transform)


def block(name="Block", **transform):
    return mesh(name, 0.25 + CUBE / 2, CUBE_FACES, **transform)


def added(operator, **options):
    operator(**options)
    return bpy.context.view_layer.objects.active


def monkey(**options):
    return added(bpy.ops.mesh.primitive_monkey_add, **({"size": 0.6, "location": (0.5, 0.5, 0.5)} | options))


def matrix(obj):
    bpy.context.view_layer.update()
    return np.array(obj.matrix_world)


def world(obj, items=None, field="co"):
    items = obj.data.vertices if items is None else items
    return project(matrix(obj), [getattr(item, field)[:3] for item in items])


def evaluated(obj):
    result = obj.evaluated_get(bpy.context.evaluated_depsgraph_get())
    points = np.array([vertex.co for vertex in result.to_mesh().vertices]).reshape(-1, 3)
    result.to_mesh_clear()
    return project(np.array(result.matrix_world), points)


def set_points(obj, points):
    points = np.asarray(points, float)
    local = project(np.linalg.inv(matrix(obj)), flat(points) if points.shape[1] == 2 else points)
    obj.data.vertices.foreach_set("co", local.ravel())
    obj.data.update()


def select(*objects):
    """The last becomes active."""
    bpy.context.view_layer.update()
    for obj in bpy.context.view_layer.objects:
        obj.select_set(obj in objects)
    bpy.context.view_layer.objects.active = objects[-1]


def edit(obj, vertices=None):
    """Enter Edit Mode with these vertices selected, or all."""
    bpy.context.view_layer.objects.active = obj
    obj.select_set(True)
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_all(action="SELECT" if vertices is None else "DESELECT")
    edited = bmesh.from_edit_mesh(obj.data)
    edited.verts.ensure_lookup_table()
    for index in () if vertices is None else vertices:
        edited.verts[index].select = True
    edited.select_flush(True)
    bmesh.update_edit_mesh(obj.data)
    return edited


def volume(obj):
    """Negative where the faces point inward."""
    solid = bmesh.new()
    solid.from_object(obj, bpy.context.evaluated_depsgraph_get())
    return solid.calc_volume(signed=True)


def census():
    kinds = ("objects", "meshes", "curves", "materials", "images", "node_groups", "cameras", "actions")
    return {kind: sorted(getattr(bpy.data, kind).keys()) for kind in kinds}


def reopened(path):
    bpy.ops.wm.save_as_mainfile(filepath=str(path))
    bpy.ops.wm.open_mainfile(filepath=str(path), use_scripts=False)


def close(actual, expected, tolerance=1e-5):
    np.testing.assert_allclose(np.array(actual, float), np.array(expected, float), rtol=0, atol=tolerance)


def point_cloud(points):
    obj = mesh("Points", points)
    select(obj)
    if bpy.app.version >= (4, 5, 0):
        bpy.ops.object.convert(target="POINTCLOUD")
        return bpy.context.object
    # Older versions get one only by applying a modifier.
    tree = bpy.data.node_groups.new("Points", "GeometryNodeTree")
    tree.interface.new_socket("Geometry", in_out="OUTPUT", socket_type="NodeSocketGeometry")
    source, convert = tree.nodes.new("GeometryNodeObjectInfo"), tree.nodes.new("GeometryNodeMeshToPoints")
    source.inputs["Object"].default_value = obj
    tree.links.new(source.outputs["Geometry"], convert.inputs[0])
    tree.links.new(convert.outputs[0], tree.nodes.new("NodeGroupOutput").inputs[0])
    made = link("Point Cloud", bpy.data.pointclouds.new("Points"))
    made.modifiers.new("Points", "NODES").node_group = tree
    select(made)
    bpy.ops.object.modifier_apply(modifier="Points")
    return made


def hair(points):
    data = bpy.data.hair_curves.new("Hair")
    data.add_curves([len(points) // 2] * 2)
    data.attributes["position"].data.foreach_set("vector", np.ravel(points))
    return link("Hair", data)


def curve(kind, points, dimensions="3D", cyclic=False, **transform):
    data = bpy.data.curves.new("Curve", "CURVE")
    data.dimensions = dimensions
    spline = data.splines.new(kind)
    spline.use_cyclic_u = cyclic
    items = spline.bezier_points if kind == "BEZIER" else spline.points
    items.add(len(points) - 1)
    for item, point in zip(items, points, strict=True):
        item.co = point if kind == "BEZIER" else (*point, 1)
    for item in spline.bezier_points:
        item.handle_left_type = item.handle_right_type = "AUTO"
    return link("Curve", data, **transform)


def text(body="Hi", **transform):
    data = bpy.data.curves.new("Text", "FONT")
    data.body = body
    return link("Text", data, **transform)


def uvs(obj, name=None):
    layers = obj.data.uv_layers
    return np.array([item.vector for item in (layers[name] if name else layers.active).uv])


def with_uvs(obj, values, name="UVMap"):
    obj.data.uv_layers.new(name=name).uv.foreach_set("vector", np.ravel(values))
    return obj


def corner_points(obj):
    return world(obj)[[loop.vertex_index for loop in obj.data.loops]]


def image(pixels, name="Image", is_float=False, colorspace=None):
    """From (height, width, 4), with the bottom row first."""
    made = bpy.data.images.new(name, pixels.shape[1], pixels.shape[0], alpha=True, float_buffer=is_float)
    if colorspace:
        made.colorspace_settings.name = colorspace
    made.pixels.foreach_set(np.ravel(pixels).astype(np.float32))
    return made


def pixels(picture):
    values = np.empty(len(picture.pixels), np.float32)
    picture.pixels.foreach_get(values)
    return values.reshape(picture.size[1], picture.size[0], -1)


def glowing(picture, *objects):
    """A material that shows an image as it is, on these objects."""
    material = bpy.data.materials.new("Glow")
    if bpy.app.version < (5, 0, 0):
        material.use_nodes = True
    nodes, links = material.node_tree.nodes, material.node_tree.links
    texture, emission = nodes.new("ShaderNodeTexImage"), nodes.new("ShaderNodeEmission")
    texture.image, texture.extension = picture, "EXTEND"
    links.new(texture.outputs[0], emission.inputs[0])
    links.new(emission.outputs[0], next(node for node in nodes if node.type == "OUTPUT_MATERIAL").inputs[0])
    for obj in objects:
        obj.data.materials.append(material)
    return material
