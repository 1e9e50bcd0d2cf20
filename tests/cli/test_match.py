import json

import bpy
import numpy as np
import pytest
from PIL import Image

from support import shots
from support.oracle import CUBE
from support.renders import in_frame
from support.scenes import close
from support.shots import Shot

SHOT = Shot()


def typed(corners):
    return " ".join("?" if np.isnan(x) else f"{x},{y}" for x, y in corners)


@pytest.fixture
def photo(tmp_path):
    return shots.save(SHOT.picture(), tmp_path / "house.jpg", 6)


def test_a_traced_box_as_json_which_serves_as_a_tracing(cli, photo, tmp_path):
    cli("match", photo, "--corners", typed(SHOT.corners()), "--no-find", "--length", 6, "-o", "a.json").succeeded()
    cli(
        "match", photo, "--tracing", "a.json", "--no-find", "--length", 3, "--side", "height", "-o", "b.json"
    ).succeeded()
    for name in "a.json", "b.json":
        facts = json.loads((tmp_path / name).read_text())
        assert (facts["image_size"], facts["focal_source"]) == ([900, 600], "solved")
        close([facts["focal_px"], facts["focal_length"], *facts["size"]], [1000, 40, *SHOT.box], 1e-3)
        close(np.array(facts["matrix_world"])[:3], np.column_stack([SHOT.rotation, SHOT.eye]), 1e-4)


def test_a_blend_file_has_the_camera_the_photograph_and_the_box(cli, photo, tmp_path):
    cli("match", photo, "--corners", typed(SHOT.corners()), "--length", 6, "-o", "out/a.blend").succeeded()
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "out/a.blend"))
    camera = bpy.context.scene.camera
    assert sorted(obj.type for obj in bpy.data.objects) == ["CAMERA", "MESH"]
    assert camera.data.background_images[0].image.size[:] == (600, 900)
    close((in_frame(camera, CUBE * SHOT.box) * (1, -1) + (0, 1)) * SHOT.size, SHOT.pixels(CUBE * SHOT.box), 1)


def test_a_folder_unaided(cli, tmp_path):
    (tmp_path / "in").mkdir()
    shots.save(SHOT.picture(), tmp_path / "in/house.jpg")
    shots.save(np.zeros((300, 400, 3), np.uint8), tmp_path / "in/night.png")
    house, night = json.loads(cli("match", "in", "-o", "out", "--json").out)["files"]
    close(house["focal_length"], 40, 0.4)
    assert "No straight lines" in night["error"]
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["house.json"]


def test_lines_with_distortion(cli, photo, tmp_path):
    lines, axes = SHOT._replace(k1=-0.2, eye=(-3, -4, 5), focal=700).lines(points=5)
    (tmp_path / "t.json").write_text(json.dumps({"lines": np.array(lines).tolist(), "axes": ["xyz"[n] for n in axes]}))
    outcome = cli("match", photo, "--tracing", "t.json", "--no-find", "--distortion", "solve", "-o", "a.json", "--json")
    facts = json.loads(outcome.succeeded().out)["files"][0]
    close([facts["distortion"], facts["focal_px"] / 700], [-0.2, 1], 1e-3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--corners", "1,2 3,4 5,6"], "four corners of a rectangle"),
        (["--corners", "1,2 ? 5,6 7,8"], "finite"),
        (["--length", "3"], "give its --corners"),
        (["--no-find"], "nothing to go by"),
        (["--distortion", "much"], "neither a number"),
        (["--tracing", "house.jpg"], "house.jpg"),
        (["--format", "obj"], "contradicts"),
    ],
)
def test_refusals(cli, photo, tmp_path, arguments, message):
    outcome = cli("match", photo, *arguments, "-o", "a.json")
    assert outcome.code
    assert message in outcome.err
    assert not (tmp_path / "a.json").exists()


@pytest.mark.parametrize(
    ("has_exif", "options", "is_sure"), [(True, [], True), (False, ["--focal-length", 40], True), (False, [], False)]
)
def test_rectify_takes_the_focal_length_from_exif_or_its_option(cli, tmp_path, has_exif, options, is_sure):
    level = SHOT._replace(eye=(-4, -8, 1.5))
    shots.save(level.picture(), tmp_path / "a.jpg", 8, shots.equivalent(level) if has_exif else None)
    corners = typed(level.corners()[[4, 5, 1, 0]])
    outcome = cli(
        "rectify", "a.jpg", "--corners", corners, "--aspect", "photo", *options, "--width", 400, "-o", "b.png"
    )
    assert ("unsure" not in outcome.succeeded().err) == is_sure
    with Image.open(tmp_path / "b.png") as result:
        assert (result.size == (400, 200)) == is_sure
