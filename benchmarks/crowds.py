"""Many objects under one map, beside as many in one Lattice."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import bpy
import cases
import numpy as np

from perspective_map import api
from perspective_map.core import unit_corners

UPDATES = 30  # Of the Lattice, which binding is set against.


@dataclass
class WithTidying:
    """Work that must be undone, off the clock, before it can be repeated."""

    run: Callable[[], Any]
    tidy: Callable[[], Any]

    def __call__(self) -> None:
        self.run()


def _crowd(count: int) -> list[Any]:
    """Monkeys of 507 vertices, each with a mesh of its own, spread through the unit cube."""
    bpy.ops.mesh.primitive_monkey_add(size=0.06)
    model = bpy.context.object
    crowd = [bpy.data.objects.new("Monkey", model.data.copy()) for _ in range(count)]
    bpy.data.objects.remove(model)
    for obj, place in zip(crowd, 0.05 + 0.9 * np.random.default_rng(0).random((count, 3)), strict=True):
        obj.location = place
        bpy.context.scene.collection.objects.link(obj)
    return crowd


def dragged(coordinates: str | None, count: int) -> cases.Pair:
    crowd = _crowd(count)
    if coordinates:
        material = cases.textured(crowd[0], coordinates).data.materials[0]
        for obj in crowd[1:]:
            obj.data.materials.append(material)
    cage = api.add_perspective_cage(crowd)
    api.CageEditor(cage).move_face((4, 5, 6, 7), scale=0.5)
    return cases.updater(cage), cases.lattice_update(_crowd(count))


def bound(count: int, *, keeps_groups: bool) -> cases.Pair:
    crowd = _crowd(count)
    update = cases.lattice_update(_crowd(count))
    if keeps_groups:
        api.add_perspective_cage(_crowd(1))

    def bind() -> None:
        api.add_perspective_cage(crowd)
        bpy.context.view_layer.update()

    def unbind() -> None:
        api.unbind(crowd)
        bpy.context.view_layer.update()

    return WithTidying(bind, unbind), lambda: [update() for _ in range(UPDATES)]


def _keyframed(count: int) -> list[Any]:
    crowd = _crowd(count)
    for obj in crowd:
        obj.keyframe_insert("location", frame=1)
        obj.location = 1 - np.array(obj.location)
        obj.keyframe_insert("location", frame=250)
    bpy.context.scene.frame_set(1)
    return crowd


def _player() -> Callable[[], None]:
    """One frame of playback, of a new scene that the objects so far are moved to."""
    scene = bpy.data.scenes.new("Playback")
    for obj in list(bpy.context.scene.collection.objects):
        scene.collection.objects.link(obj)
        bpy.context.scene.collection.objects.unlink(obj)
    frames = itertools.cycle(range(2, 250))
    scene.view_layers[0].update()  # As for a scene in a window, Blender now keeps a log of all nodes.
    return lambda: scene.frame_set(next(frames))


def played(kind: str, count: int) -> cases.Pair:
    crowd = _keyframed(count)
    if kind == "fixed":
        api.map_objects(crowd, None, cases.FRUSTUM, modifiers="keep")
    elif kind == "two cages":
        api.bind(crowd, api.create_cage(unit_corners(3)), api.create_cage(cases.FRUSTUM))
    else:
        api.bind(crowd, None, cases.FRUSTUM)
    ours = _player()
    cases.lattice_update(_keyframed(count))
    return ours, _player()
