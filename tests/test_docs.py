"""The manual's examples run, and it names everything public."""

import os
import re
import shlex
import shutil
from pathlib import Path

import bpy
import cv2
import numpy as np
import pytest

from perspective_map import api, operators
from perspective_map.cli.run import COMMANDS
from support import scenes
from support.checkout import ROOT
from support.files import write_corners, write_lump, write_obj
from support.oracle import FRUSTUM, KITE, SQUARE, TRAPEZOID, flat
from support.programs import Launcher


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def blocks(name, language):
    return re.findall(rf"```{language}\n(.*?)```", page(name), re.DOTALL)


EXAMPLES = [line for block in blocks("command-line.md", "sh") for line in block.splitlines() if " demo " not in line]


@pytest.fixture
def studio(scene, launcher, tmp_path):
    """The files that the examples speak of, and both commands on the path."""
    (tmp_path / "models").mkdir()
    for name in "building.obj", "models/a.obj", "models/b b.obj", "models/c.obj":
        write_lump(tmp_path / name)
    write_obj(tmp_path / "sign.obj", Sign=(flat(TRAPEZOID), [range(4)]))
    write_corners(tmp_path / "frustum.csv", FRUSTUM)
    (tmp_path / "marks.csv").write_text("name,x,y\ndoor,2,1\n")
    cv2.imwrite(str(tmp_path / "photo.jpg"), np.zeros((1200, 1600, 3), np.uint8))
    scenes.cage(flat(KITE)[:, [0, 2, 1]], "Screen"), scenes.cage(SQUARE, "Logo")
    scene.render.engine, scene.render.resolution_percentage, scene.cycles.samples = "CYCLES", 2, 1
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "stage.blend"))
    (tmp_path / "bin").mkdir()
    for name, skipped in ("perspective-map", 0), ("blender", 2):
        (tmp_path / "bin" / name).write_text(f'#!/bin/sh\nshift {skipped}\nexec {shlex.join(launcher.command)} "$@"\n')
        (tmp_path / "bin" / name).chmod(0o755)
    return Launcher(["sh", "-c"], launcher.environment | {"PATH": f"{tmp_path}/bin{os.pathsep}{os.environ['PATH']}"})


@pytest.mark.parametrize("example", EXAMPLES)
def test_command_line_examples(studio, tmp_path, example):
    if example.startswith("parallel") and not shutil.which("parallel"):
        pytest.skip("needs GNU parallel")
    assert studio(example, cwd=tmp_path).succeeded().out.strip()
    for output in re.findall(r"(?:-o|--render) (\S+)", example):
        assert (
            len({path.stem for path in (tmp_path / output).iterdir()}) == 3
            if "models" in example
            else (tmp_path / output).is_file()
        )


@pytest.mark.parametrize("command", COMMANDS)
def test_each_example_of_the_help_is_on_that_page(command):
    assert f"perspective-map {command.EXAMPLE}\n" in page("command-line.md")


@pytest.mark.parametrize("example", blocks("scripting.md", "python"))
def test_scripting_examples(scene, example):
    assert "assert" in example
    exec(example, {})


def test_the_scripting_page_names_every_function_and_operator():
    names = [*api.__all__, *(operator.bl_idname.partition(".")[2] for operator in operators.CLASSES)]
    assert [name for name in names if not re.search(rf"`{name}\b|\b{name}\(", page("scripting.md"))] == []


@pytest.mark.parametrize("path", [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")], ids=lambda path: path.name)
def test_links_lead_somewhere(path):
    for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", path.read_text(encoding="utf-8")):
        target = Path(path.parent, file) if file else path
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
