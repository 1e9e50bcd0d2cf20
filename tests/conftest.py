import os
import shutil
import sys
from collections import defaultdict
from pathlib import Path

import pytest
from hypothesis import settings

from support.checkout import ROOT, import_checkout

import_checkout()
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=150)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def add_on():
    import perspective_map

    perspective_map.register()
    yield
    perspective_map.unregister()


@pytest.fixture
def scene(add_on):
    """An empty file, with the add-on registered."""
    import bpy

    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    return bpy.context.scene


@pytest.fixture(scope="session")
def program(tmp_path_factory):
    """The real Blender, with the zip installed into preferences of its own."""
    from support.programs import Program

    path = os.environ.get("BLENDER") and shutil.which(os.environ["BLENDER"])
    if not path:
        assert not os.environ.get("BLENDER"), "BLENDER names no program"
        pytest.skip("set BLENDER to the path of the Blender program")
    return Program.with_add_on(path, tmp_path_factory.mktemp("blender"))


@pytest.fixture(scope="session")
def launcher(request, tmp_path_factory):
    """How to start the command line: through Blender when the tests run inside it, else as a Python module."""
    from support.programs import Launcher

    if os.environ.get("PERSPECTIVE_MAP_INSIDE_BLENDER"):
        program = request.getfixturevalue("program")
        return Launcher([program.path, "--command", "perspective_map"], program.environment)
    folder = tmp_path_factory.mktemp("path")
    Path(folder, "perspective_map").symlink_to(ROOT)
    return Launcher([sys.executable, "-m", "perspective_map"], os.environ | {"PYTHONPATH": str(folder)})


@pytest.fixture
def cli(scene, capfd, tmp_path, monkeypatch):
    """The command line in this process, in an empty folder."""
    from perspective_map.cli import main
    from support.programs import Outcome

    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        from perspective_map.cli.console import flush_streams

        flush_streams()
        capfd.readouterr()
        return Outcome(main([str(argument) for argument in arguments]), *capfd.readouterr())

    return run


SLOW_FILES = (
    "test_a_days_work",
    "test_batches",
    "test_decals",
    "test_following_lights",
    "test_nothing_is_lost",
    "test_one_cage",
    "test_any_screen",
    "test_textures_later",
    "test_binding_lifecycle",
    "test_live_modifier",
    "test_matching_photographs",
    "test_projecting_photographs",
    "test_measured_results",
    "test_apply_losses",
    "test_read_objects",
    "test_shape_as_shown",
    "test_textures_follow",
    "test_what_is_shown",
)


# These files need only one version of Blender. The command line's are in the second row.
ANY_VERSION_FILES = (
    *("test_architecture", "test_docs", "test_surface", "test_photo_solvers", "test_a_days_work"),
    *("test_batches", "test_workers", "test_tables", "test_options", "test_other_systems"),
)


def pytest_addoption(parser):
    parser.addoption(
        "--share", metavar="K/N", help="of each table of cases, and of the slow tests, run the Kth of N shares"
    )


def others_share(items, number, count):
    """Deal the cases out in turn, so that a few versions of Blender run each of them once between them."""
    tables = defaultdict(list)
    for item in items:
        if "released" not in item.path.parts:
            tables["eevee" if "eevee" in item.name.lower() else item.nodeid.partition("[")[0]].append(item)
    # Slow tests that are in no large table make one together.
    small = [item for table in tables.values() if len(table) <= count for item in table]
    tables["slow"] = [item for item in small if item.path.stem in SLOW_FILES]
    # Each round of dealing starts one further on, or a version would get only one column of a table.
    large = [table for table in tables.values() if len(table) > count]
    return {item for table in large for at, item in enumerate(table) if (at + at // count) % count != number - 1}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    """Give tests the markers that pytest.ini describes, and leave out those of other shares."""
    if share := config.getoption("--share"):
        others = others_share(items, *map(int, share.split("/")))
        config.hook.pytest_deselected(items=others)
        items[:] = [item for item in items if item not in others]
    for item in items:
        is_packaging = item.get_closest_marker("packaging")
        starts_a_process = {"launcher", "program"} & {*item.fixturenames} or is_packaging
        uses_eevee = "eevee" in item.name.lower()
        if starts_a_process or uses_eevee or item.path.stem in SLOW_FILES:
            item.add_marker("slow")
        # A worker of the real Blender starts in another way than one of Python does.
        starts_blender = "PERSPECTIVE_MAP_INSIDE_BLENDER" in os.environ and item.path.stem == "test_workers"
        if (is_packaging or item.path.stem in ANY_VERSION_FILES) and not starts_blender:
            item.add_marker("any_version")


def pytest_sessionfinish(session, exitstatus):
    session.config.exit_code = int(exitstatus)


@pytest.hookimpl(trylast=True)
def pytest_unconfigure(config):
    """The bpy module can hang while Python shuts down, which would stall the run after its last test."""
    if "bpy" in sys.modules and "PERSPECTIVE_MAP_INSIDE_BLENDER" not in os.environ and hasattr(config, "exit_code"):
        sys.stdout.flush()
        os._exit(config.exit_code)
