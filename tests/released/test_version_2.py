"""Files that release 1.1 saved show what they showed then, and can be edited further."""

import pytest

from released import saved_files
from support import scenes

pytestmark = pytest.mark.usefixtures("scene")

FILES = ["live_cages", "textures", "screens", "portals", "moving_eye", "photographs"]


def opened(name):
    return saved_files.opened(2, name)


def shows_what_it_showed(name):
    now, then = saved_files.shown_by_every_scene(), saved_files.recorded(2, name)
    saved_files.assert_same(now, then, is_stretched=name == "moving_eye")


@pytest.mark.parametrize("name", FILES)
def test_geometry_cameras_and_renders_are_unchanged_also_after_saving_again(name, tmp_path):
    opened(name)
    shows_what_it_showed(name)
    scenes.reopened(tmp_path / "again.blend")
    shows_what_it_showed(name)
