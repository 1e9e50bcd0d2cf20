"""Mouse and keyboard for a script that runs in Blender's real window.

A scenario is a generator: at each `yield`, Blender handles the events and redraws.
"""

import ctypes
import os
import subprocess
import sys
import tempfile
import traceback
from contextlib import contextmanager
from pathlib import Path

import bpy
import numpy as np
from bpy_extras.view3d_utils import location_3d_to_region_2d

ADD_ON = "bl_ext.user_default.perspective_map"
PANELS = ["Cage", "Deform", "Textures", "Photograph", "Screens"]
MOVES = 400  # In each drag.
_mouse = [0, 0]
_open = PANELS[:2]
_found = {}


def play(scenario):
    steps = scenario()

    def step():
        try:
            next(steps)
        except StopIteration:
            print("SCENARIO FINISHED", flush=True)
            os._exit(0)
        except BaseException:
            traceback.print_exc()
            screenshot("failure")
            sys.stderr.flush()
            os._exit(1)
        return 0.02

    bpy.app.timers.register(step, first_interval=1, persistent=True)


def window():
    return bpy.context.window_manager.windows[0]


def area():
    return max(window().screen.areas, key=lambda each: each.width * each.height)


def region(kind="WINDOW"):
    return next(each for each in area().regions if each.type == kind)


def in_editor():
    return bpy.context.temp_override(window=window(), area=area(), region=region())


def wait(frames=4):
    for _ in range(frames):
        yield


def event(kind, value, **options):
    window().event_simulate(kind, value, x=_mouse[0], y=_mouse[1], **options)


def move(x, y, **modifiers):
    _mouse[:] = round(x), round(y)
    event("MOUSEMOVE", "NOTHING", **modifiers)
    yield from wait(2)


def move_to_middle():
    yield from move(region().x + region().width * 0.4, region().y + region().height / 2)


def press(*keys, **modifiers):
    for key in keys:
        event(key, "PRESS", **modifiers)
        yield
        event(key, "RELEASE", **modifiers)
        yield from wait()


def type_text(text):
    digits = ["ZERO", "ONE", "TWO", "THREE", "FOUR", "FIVE", "SIX", "SEVEN", "EIGHT", "NINE"]
    keys = dict(zip("0123456789.- ", [*digits, "PERIOD", "MINUS", "SPACE"], strict=True))
    for character in text:
        event(keys.get(character, character.upper()), "PRESS", unicode=character)
        event(keys.get(character, character.upper()), "RELEASE")
        yield


def click(x, y, **modifiers):
    yield from move(x - 1, y)
    yield from move(x, y)
    yield from press("LEFTMOUSE", **modifiers)


def hold(start, end, **modifiers):
    yield from move(start[0] - 1, start[1])
    yield from move(*start)
    event("LEFTMOUSE", "PRESS", **modifiers)
    yield from wait(2)
    yield from sweep(start, end, **modifiers)


def sweep(start, end, **modifiers):
    """A real mouse sends hundreds of moves, and Blender marks all but the last of those that queue up."""
    for queue in np.array_split(np.linspace(start, end, MOVES), 2):
        for place in queue[:-1]:
            _mouse[:] = map(round, place)
            event("INBETWEEN_MOUSEMOVE", "NOTHING", **modifiers)
        yield from move(*queue[-1], **modifiers)


def let_go():
    event("LEFTMOUSE", "RELEASE")
    yield from wait()


def drag(start, end):
    yield from hold(start, end)
    yield from let_go()


def choose_file(path):
    """In the file browser that has just opened."""
    yield from wait(20)
    browser = bpy.context.window_manager.windows[-1]
    (listing,) = [each for each in browser.screen.areas if each.type == "FILE_BROWSER"]
    listing.spaces.active.params.directory = os.fsencode(Path(path).parent)
    listing.spaces.active.params.filename = Path(path).name
    yield from wait(10)
    with bpy.context.temp_override(window=browser, area=listing):
        bpy.ops.file.execute()
    yield from wait(20)


def header_after_disabling():
    """Disable the add-on in the middle of a drag, go on with that, and say whether the header's menus are back."""

    def strip():
        header = region("HEADER")
        return screen("header")[header.y : header.y + header.height, header.x : header.x + 400].astype(int)

    during = strip()
    bpy.ops.preferences.addon_disable(module=ADD_ON)
    yield from move(_mouse[0] + 20, _mouse[1])
    yield from let_go()
    yield from wait(10)
    after = strip()
    area().header_text_set(None)
    yield from wait(10)
    return "as usual" if np.array_equal(after, strip()) else "stuck" if np.array_equal(after, during) else "other"


def on_screen(point):
    """Where a point of the 3D view, or a UV coordinate, is in the window."""
    if len(point) == 2:
        x, y = region().view2d.view_to_region(*point, clip=False)
    else:
        x, y = location_3d_to_region_2d(region(), area().spaces.active.region_3d, point)
    return region().x + x, region().y + y


def open_tab():
    """Press N, and click down the sidebar's tabs until ours is open."""
    yield from move_to_middle()
    if not area().spaces.active.show_region_ui:
        yield from press("N")
    yield from wait(10)
    sidebar = region("UI")
    for down in range(25, 500, 45):
        if sidebar.active_panel_category == "Perspective":
            return
        yield from click(sidebar.x + sidebar.width - 9, sidebar.y + sidebar.height - down)
    raise AssertionError("The sidebar has no Perspective tab")


def _hovered(where):
    with bpy.context.temp_override(window=window(), area=area(), region=where):
        if not bpy.ops.ui.copy_python_command_button.poll():
            return ""
        bpy.ops.ui.copy_python_command_button()
    return bpy.context.window_manager.clipboard


def push(operator, argument=""):
    """Move the mouse down the sidebar until it is over the button of this operator, and click.

    Each step takes a redraw, so the place where the button was last found is tried first.
    """
    sidebar = region("UI")
    places = [(0.4, down) for down in range(35, sidebar.height, 18)]
    places += [(share, down) for down in range(35, sidebar.height, 18) for share in (0.6, 0.78)]
    if (operator, argument) in _found:
        places.insert(0, _found[operator, argument])

    def spot(share, down):
        return round(sidebar.x + sidebar.width * share), sidebar.y + sidebar.height - down

    for number, place in enumerate(places):
        _mouse[:] = spot(*place)
        event("MOUSEMOVE", "NOTHING")
        yield
        if f".{operator}({argument}" not in _hovered(sidebar):
            continue
        for candidate in places[max(number - 2, 0) : number + 1][::-1]:  # What is hovered may lag behind the mouse.
            yield from move(*spot(*candidate))
            yield from wait(2)
            if f".{operator}({argument}" in _hovered(sidebar):
                _found[operator, argument] = candidate
                yield from press("LEFTMOUSE")
                yield from wait()
                return
    raise AssertionError(f"The sidebar has no button for {operator}")


def open_only(*panels):
    """Close the open panels by their headers, from the top down, and open these, from the bottom up."""
    sidebar = region("UI")
    for name in *_open, *reversed(panels):
        yield from click(sidebar.x + 90, sidebar.y + sidebar.height - 18 - 27 * PANELS.index(name))
        yield from wait(8)
    _open[:] = panels


def search(text):
    """Run what F3 finds first."""
    yield from move_to_middle()
    yield from press("F3")
    yield from type_text(text)
    yield from wait(8)
    yield from press("RET")
    yield from wait()


def set_last(**options):
    """As the redo panel does."""
    for name, value in options.items():
        setattr(bpy.context.window_manager.operators[-1].properties, name, value)
    with in_editor():
        assert bpy.ops.ed.undo_redo() == {"FINISHED"}
    yield from wait(8)


def screenshot(name):
    """Blender's own screenshots are black under Xvfb, so this converts the server's frame buffer."""
    path = Path(os.environ["SCREENSHOTS"], f"{name}.png")
    subprocess.run(["convert", f"xwd:{os.environ['FRAME_BUFFER']}", path], check=True)
    return path


def screen(name):
    """A new screenshot's pixels, from the bottom row up."""
    data = subprocess.run(["convert", screenshot(name), "-depth", "8", "rgb:-"], capture_output=True, check=True).stdout
    return np.frombuffer(data, np.uint8).reshape(window().height, window().width, 3)[::-1]


def pixels_like(name, color, tolerance=30):
    """Where a new screenshot has about this colour, as (n, 2) from the window's bottom left."""
    return np.argwhere(np.abs(screen(name) - np.array(color)).max(-1) < tolerance)[:, ::-1] + 0.5


@contextmanager
def errors_printed():
    """Keep what Blender prints meanwhile from failing the scenario. The list that this gives holds it afterwards."""
    printed = []
    originals = {stream: os.dup(stream) for stream in (1, 2)}
    with tempfile.TemporaryFile("w+") as file:
        for stream in originals:
            os.dup2(file.fileno(), stream)
        try:
            yield printed
        finally:
            sys.stdout.flush()
            sys.stderr.flush()
            ctypes.CDLL(None).fflush(None)
            for stream, original in originals.items():
                os.dup2(original, stream)
            file.seek(0)
            printed.append(file.read())


def start_empty():
    for obj in list(bpy.data.objects):
        bpy.data.objects.remove(obj)


def checkpoint():
    """Make what the script has built something that undo can come back to."""
    with in_editor():
        bpy.ops.ed.undo_push(message="Set up")
    yield from wait()
