"""The surfaces that a scene shows, and the colours that Cycles finds at chosen points on them."""

from typing import NamedTuple

import bpy
import numpy as np
from mathutils.bvhtree import BVHTree

from . import renders, scenes, shaders
from .oracle import SQUARE, flat, project

_GAP = 2e-3  # A ray starts this far from its point.
_SIDE = 20  # Of the picture, in pixels. Each pixel looks at one point.


class Surface(NamedTuple):
    points: np.ndarray
    triangles: np.ndarray

    @property
    def corners(self):
        return self.points[self.triangles]

    def spread(self, count):
        """Points well inside the triangles, by their area."""
        chance = np.random.default_rng(1)
        a, b, c = self.corners.transpose(1, 0, 2)
        areas = np.linalg.norm(np.cross(b - a, c - a), axis=1)
        chosen = self.corners[chance.choice(len(areas), count, p=areas / areas.sum())]
        return (chosen * chance.dirichlet([4] * 3, count)[..., None]).sum(1)


def together(surfaces):
    offsets = np.cumsum([0, *(len(each.points) for each in surfaces)])
    triangles = [each.triangles + offset for each, offset in zip(surfaces, offsets, strict=False)]
    return Surface(np.concatenate([each.points for each in surfaces]), np.concatenate(triangles))


def shown():
    """By the name of the object that shows it. Instances count as their instancer's."""
    parts = {}
    for each in bpy.context.evaluated_depsgraph_get().object_instances:
        owner, mesh = (each.parent if each.is_instance else each.object).original, each.object.data
        if isinstance(mesh, bpy.types.Mesh) and len(mesh.polygons) and not owner.hide_render:
            points = project(each.matrix_world, [vertex.co for vertex in mesh.vertices])
            triangles = np.array([triangle.vertices for triangle in mesh.loop_triangles])
            parts.setdefault(owner.name, []).append(Surface(points, triangles))
    return {name: together(found) for name, found in parts.items()}


def _tree(surface):
    return BVHTree.FromPolygons(surface.points.tolist(), surface.triangles.tolist())


def distances(surface, points):
    tree = _tree(surface)
    return np.array([tree.find_nearest(point)[3] for point in points])


def colours_at(surface, points):
    """What the scene emits at these points of its surface. NaN where another face is too near to tell."""
    tree = _tree(surface)
    near = [tree.find_nearest_range(point, 2 * _GAP) for point in points]
    nearest = [tree.find_nearest(point)[:2] for point in points]
    places, normals = np.resize(nearest, (_SIDE**2, 2, 3)).transpose(1, 0, 2)
    cells = renders.look_down((900, 0), _SIDE, _SIDE).reshape(-1, 1, 2) + SQUARE - 0.5
    portal = scenes.mesh("Portal", flat(cells.reshape(-1, 2)), np.arange(4 * _SIDE**2).reshape(-1, 4).tolist())
    material = shaders.material(lambda shader: None, portal)
    shader = shaders.Shader(material.node_tree)
    ray = shader.node("BsdfRayPortal")
    shader.tree.links.new(ray.outputs[0], shader.tree.get_output_node("ALL").inputs[0])
    for name, values in ("Position", places + _GAP * normals), ("Direction", -normals):
        portal.data.attributes.new(f"ray {name}", "FLOAT_VECTOR", "FACE").data.foreach_set("vector", values.ravel())
        shader.tree.links.new(
            shader.node("Attribute", attribute_name=f"ray {name}").outputs["Vector"], ray.inputs[name]
        )
    bpy.context.scene.cycles.sample_clamp_indirect = 0
    colours = renders.render(point_sampled=True).reshape(-1, 4)[: len(points), :3]
    camera = bpy.context.scene.camera
    bpy.data.batch_remove([portal, portal.data, material, camera, camera.data])
    colours[[len(hits) != 1 for hits in near]] = np.nan
    return colours
