"""Time the sidebar's drawing in a real window: blender --python benchmarks/sidebar.py"""

import importlib.util
import os
import statistics
import sys
import time
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import bpy
from bpy.types import Context, Panel, Region

spec = importlib.util.spec_from_file_location("perspective_map", Path(__file__).parents[1] / "__init__.py")
add_on = importlib.util.module_from_spec(spec)
sys.modules["perspective_map"] = add_on
spec.loader.exec_module(add_on)
api = importlib.import_module("perspective_map.api")
panels = importlib.import_module("perspective_map.panels")
status = importlib.import_module("perspective_map.viewport.cache")

times: dict[str, list[float]] = defaultdict(list)


def timed(panel: type[Panel]) -> None:
    draw = panel.draw

    def timed_draw(self: Panel, context: Context) -> None:
        start = time.perf_counter()
        draw(self, context)
        times[panel.__name__].append(1000 * (time.perf_counter() - start))

    panel.draw = timed_draw
    panel.bl_options = set()  # Open.
    panel.bl_category = "Item"  # The tab that shows first.


def measure(name: str, sidebar: Region) -> Iterator[None]:
    results = []
    for changed in False, True:
        for run in range(25):
            if run == 3:
                times.clear()
            if changed:
                status.forget()
            sidebar.tag_redraw()
            yield
        results.append(sum(map(statistics.median, times.values())))
    print(f"| {name} | {results[0]:.2f} | {results[1]:.2f} |", flush=True)


def scenario() -> Iterator[None]:
    window = bpy.context.window_manager.windows[0]
    area = next(area for area in window.screen.areas if area.type == "VIEW_3D")
    area.spaces.active.show_region_ui = True
    area.spaces.active.show_object_viewport_mesh = False  # Software OpenGL needs seconds for the mesh itself.
    sidebar = next(region for region in area.regions if region.type == "UI")
    print("\n| All panels open, a 1M-vertex mesh | Redraw, ms | First redraw after a change, ms |\n|---|---|---|")
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=999, y_subdivisions=999)
    mesh = bpy.context.view_layer.objects.active
    yield from measure("is active", sidebar)
    cage = api.add_perspective_cage(mesh, "cuboid")
    yield from measure("is active and bound", sidebar)
    bpy.context.view_layer.objects.active = cage
    yield from measure("is bound to the active cage", sidebar)
    os._exit(0)


for cls in panels.CLASSES:
    if getattr(cls, "bl_space_type", "") == "VIEW_3D":
        timed(cls)
add_on.register()
steps = scenario()
bpy.app.timers.register(lambda: next(steps) or 0.03, first_interval=1)
