"""Screens may render from scenes of their own. Each is a linked copy of the main scene, and follows its changes.

Collections are shared, so their content follows by itself. What Blender keeps on the scene does not: the objects and
collections at the top, the frame range and the world. A copy remembers how those last were in the main scene, so that
what the user changes in the copy itself stays.
"""

import json
from collections.abc import Callable, Iterator
from typing import TypeAlias

import bpy
from bpy.app.handlers import persistent
from bpy.types import ID, Collection, LayerCollection, Object, Scene

from .. import properties, saved
from ..cameras.scenes import linked_scene
from ..report import Report
from ..scene.objects import is_local
from ..scene.typed import not_none

_SETTINGS = ("frame_start", "frame_end", "frame_step", "render.fps", "render.fps_base", "world")

Seen: TypeAlias = dict[str, object]
Namer: TypeAlias = Callable[[ID], str]

# A file can hold only names, since pointers would keep deleted things alive. These tell renaming from replacing.
_last_names: dict[int, str] = {}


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


def _present_name(block: ID) -> str:
    _last_names[block.session_uid] = block.name_full
    return block.name_full


def _members(scene: Scene, name: Namer = _present_name) -> dict[str, Object | Collection]:
    top = scene.collection
    return {f"{type(block).__name__}:{name(block)}": block for block in (*top.objects, *top.children)}


def _layers(parent: LayerCollection | None, path: str, name: Namer) -> Iterator[tuple[str, LayerCollection]]:
    if parent is None:
        return
    for child in parent.children:
        own_path = f"{path}/{name(not_none(child.collection))}"
        yield own_path, child
        yield from _layers(child, own_path, name)


def _all_layers(scene: Scene, name: Namer = _present_name) -> dict[str, LayerCollection]:
    return dict(
        pair for each in scene.view_layers for pair in _layers(each.layer_collection, f"Layer:{each.name}", name)
    )


def _seen_in(home: Scene, name: Namer = _present_name) -> Seen:
    seen: Seen = dict.fromkeys(_members(home, name), True)
    seen |= {path: layer.exclude for path, layer in _all_layers(home, name).items()}
    for path in _SETTINGS:
        value = home.path_resolve(path)
        seen[path] = name(value) if isinstance(value, ID) else value
    return seen


def _renamed(then: Seen, by_last_names: Seen, now: Seen) -> Seen:
    """Return an earlier state under the present names. The other two are the present state under each set of names."""
    if len(by_last_names) != len(now):
        return then
    keys = dict(zip(by_last_names, now, strict=True))
    renamed = {keys.get(key, key): value for key, value in then.items()}
    return renamed | {"world": now["world"]} if then.get("world") == by_last_names["world"] else renamed


def _follow(copy: Scene, home: Scene, by_last_names: Seen, now: Seen) -> None:
    then: Seen = properties.from_json(saved.MAIN_SCENE_STATE.read(copy), dict) or now
    if then == now:
        return
    saved.MAIN_SCENE_STATE.write(copy, json.dumps(now))
    then = _renamed(then, by_last_names, now)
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
    last = dict(_last_names)
    seen = {
        home: (_seen_in(home, lambda block: last.get(block.session_uid, block.name_full)), _seen_in(home))
        for home in set(copies.values())
    }
    for copy, home in copies.items():
        _follow(copy, home, *seen[home])
