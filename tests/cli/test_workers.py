"""One file never takes down a batch, under either entry point."""

import json
import os
import signal
import subprocess
import time
from pathlib import Path

import pytest

from perspective_map import cli
from perspective_map.cli.run import parser_for
from support.files import LUMP, inline, obj_points, write_lump
from support.oracle import CUBE, FRUSTUM, carried
from support.scenes import close

pytestmark = pytest.mark.skipif(
    not Path("/proc/self/task").exists(), reason="needs Linux's list of a process's children"
)


@pytest.fixture
def batch(tmp_path):
    """The second file's material library is a pipe, on which Blender's importer waits forever."""
    (tmp_path / "in").mkdir()
    for name in "abc":
        write_lump(tmp_path / f"in/{name}.obj")
    (tmp_path / "in/b.obj").write_text("mtllib b.mtl\n" + (tmp_path / "in/b.obj").read_text())
    os.mkfifo(tmp_path / "in/b.mtl")
    return "apply", "in", "--target", inline(FRUSTUM), "-o", "out", "--json"


def check_only_b_failed(out, err, cause, folder):
    assert [record["status"] for record in json.loads(out)["files"]] == ["done", "failed", "done"]
    assert [line for line in err.splitlines() if "error" in line] == [f"error: in/b.obj: Blender {cause} on 'b.obj'"]
    assert sorted(path.name for path in folder.iterdir() if path.suffix != ".mtl") == ["a.obj", "c.obj"]
    close(obj_points(folder / "c.obj"), carried(CUBE, FRUSTUM, LUMP))


def test_a_file_that_takes_too_long(launcher, batch, tmp_path):
    outcome = launcher(*batch, "--timeout", 4, cwd=tmp_path)
    assert outcome.code == 1
    check_only_b_failed(outcome.out, outcome.err, "took more than 4 seconds", tmp_path / "out")


def test_a_file_on_which_blender_dies(launcher, batch, tmp_path):
    (tmp_path / "tmp").mkdir()
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, "cwd": tmp_path}
    environment = launcher.environment | {"TMPDIR": str(tmp_path / "tmp")}
    with subprocess.Popen([*launcher.command, *batch], env=environment, **options) as process:
        while not process.stderr.readline().startswith("[2/3]"):
            assert process.poll() is None
        time.sleep(0.2)
        (worker,) = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()
        os.kill(int(worker), signal.SIGKILL)
        out, err = process.communicate()
    assert process.returncode == 1
    check_only_b_failed(out, err, "crashed (SIGKILL)", tmp_path / "out")
    assert not list((tmp_path / "tmp").iterdir())


def test_every_command_with_a_timeout_starts_its_worker_early():
    commands = next(action.choices for action in parser_for("")._actions if action.choices)
    assert {name for name, each in commands.items() if "--timeout" in each.format_help()} == {*cli.BATCH_COMMANDS}
