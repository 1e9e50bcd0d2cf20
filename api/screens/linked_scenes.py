"""Screens may render from scenes of their own. Each is a linked copy of the main scene, and follows its changes.

Collections are shared, so their content follows by itself. What Blender keeps on the scene does not: the objects and
collections at the top, the frame range and the world. A copy remembers how those last were in the main scene, so that
what the user changes in the copy itself stays.
"""

import json
from collections.abc import Iterator
from typing import TypeAlias

import bpy
from bpy.app.handlers import persistent
from bpy.types import Collection, LayerCollection, Object, Scene

from .. import saved
from ..cameras.scenes import linked_scene
from ..report import Report
from ..scene.objects import is_local

_SETTINGS = ("frame_start", "frame_end", "frame_step", "render.fps", "render.fps_base", "world")

Seen: TypeAlias = dict[str, object]


def own_scene(home: Scene, name: str, report: Report) -> Scene:
    copy = linked_scene(home, name)
    saved.MAIN_SCENE.write(copy, home)
    saved.MAIN_SCENE_STATE.write(copy, json.dumps(_seen_in(home)))
    report.warn(f"'{name}' renders from its own scene, '{copy.name}'")
    if follow_main_scenes not in bpy.app.handlers.depsgraph_update_post:
        report.warn(
            "Without the add-on enabled, screens' scenes miss later changes to the frame range, "
            "and objects outside the collections that they share"
        )
    return copy


def main_scene_of(scene: Scene) -> Scene | None:
    return saved.MAIN_SCENE.read(scene)


def _members(scene: Scene) -> dict[str, Object | Collection]:
    top = scene.collection
    return {f"{type(block).__name__}:{block.name_full}": block for block in (*top.objects, *top.children)}


def _layers(parent: LayerCollection | None, path: str) -> Iterator[tuple[str, LayerCollection]]:
    if parent is None:
        return
    for child in parent.children:
        yield f"{path}/{child.name}", child
        yield from _layers(child, f"{path}/{child.name}")


def _all_layers(scene: Scene) -> dict[str, LayerCollection]:
    return dict(pair for layer in scene.view_layers for pair in _layers(layer.layer_collection, f"Layer:{layer.name}"))


def _seen_in(home: Scene) -> Seen:
    seen: Seen = dict.fromkeys(_members(home), True)
    seen |= {path: layer.exclude for path, layer in _all_layers(home).items()}
    for path in _SETTINGS:
        value = home.path_resolve(path)
        seen[path] = getattr(value, "name_full", value)
    return seen


def _follow(copy: Scene, home: Scene, now: Seen) -> None:
    then: Seen = saved.from_json(saved.MAIN_SCENE_STATE.read(copy), dict) or now
    if then == now:
        return
    saved.MAIN_SCENE_STATE.write(copy, json.dumps(now))
    changed = {key for key, value in now.items() if then.get(key) != value}
    own = _members(copy)
    for key, block in own.items():
        if key in then and key not in now:
            _set_linked(copy.collection, block, False)
    for key, block in _members(home).items():
        if key in changed and key not in own:
            _set_linked(copy.collection, block, True)
    for path, layer in _all_layers(copy).items():
        if path in changed:
            layer.exclude = bool(now[path])
    for path in [path for path in _SETTINGS if path in changed]:
        owner, _, name = path.rpartition(".")
        setattr(copy.path_resolve(owner) if owner else copy, name, home.path_resolve(path))


def _set_linked(top: Collection, block: Object | Collection, linked: bool) -> None:
    if isinstance(block, Object) and linked:
        top.objects.link(block)
    elif isinstance(block, Object):
        top.objects.unlink(block)
    elif linked:
        top.children.link(block)
    else:
        top.children.unlink(block)


@persistent
def follow_main_scenes(*_: object) -> None:
    """Bring every screen's own scene in step with its main scene. This is a handler."""
    copies = {scene: home for scene in bpy.data.scenes if (home := main_scene_of(scene)) and is_local(scene)}
    seen = {home: _seen_in(home) for home in set(copies.values())}
    for copy, home in copies.items():
        _follow(copy, home, seen[home])
