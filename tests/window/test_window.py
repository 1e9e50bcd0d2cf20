"""Scenarios in the real window, under Xvfb. SCREENSHOTS names a folder to keep their screenshots in."""

import os
import re
import shutil
import subprocess

import pytest

from support.checkout import ROOT

pytestmark = [
    pytest.mark.program,
    pytest.mark.skipif(not (shutil.which("Xvfb") and shutil.which("convert")), reason="needs Xvfb and ImageMagick"),
]
WIDTH, HEIGHT = 1500, 1000


@pytest.fixture(scope="module")
def display(program, tmp_path_factory):
    folder = tmp_path_factory.mktemp("display")
    quiet = "import bpy; bpy.context.preferences.view.show_splash = False; bpy.ops.wm.save_userpref()"
    program("--background", "--python-expr", quiet).succeeded()
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", f"{WIDTH}x{HEIGHT}x24", "-fbdir", folder, "-nolisten", "tcp"]
    with subprocess.Popen([*command, "-nocursor"], stdout=subprocess.PIPE, text=True) as server:
        yield {"DISPLAY": f":{server.stdout.readline().strip()}", "FRAME_BUFFER": str(folder / "Xvfb_screen0")}
        server.terminate()


@pytest.mark.parametrize(
    "name",
    [
        "live_cage",
        "cage_handles",
        "logo_on_sign",
        "textured_set",
        "facade",
        "billboard",
        "photo_to_model",
        "photo_handles",
        "redo_panels",
        "messages",
        "tutorials",
        "drags",
        "every_panel",
    ],
)
def test_scenario(name, program, display, tmp_path):
    script = f"import sys; sys.path.append({str(ROOT / 'tests')!r}); from window import hands, {name} as it; "
    outcome = program(
        *("--enable-event-simulate", "--window-geometry", 0, 0, WIDTH, HEIGHT, "--python-exit-code", 1),
        *("--python-expr", script + "hands.play(it.scenario)"),
        env={"SCREENSHOTS": str(tmp_path)} | program.environment | display | {"TMPDIR": os.fspath(tmp_path)},
    ).succeeded()
    assert "SCENARIO FINISHED" in outcome.out
    printed = (outcome.out + outcome.err).splitlines()
    assert [line for line in printed if re.search("Error|ERROR|Traceback|Exception|rna_ui|not found", line)] == []
