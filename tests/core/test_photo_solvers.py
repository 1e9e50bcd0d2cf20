"""The solvers for photographs, against OpenCV's projection."""

import json

import cv2
import numpy as np
import pytest

from perspective_map import core
from perspective_map.core.photo.proportions import true_proportions
from support.oracle import CUBE
from support.scenes import close
from support.shots import Shot

LARGE = Shot(focal=3200, size=(4000, 3000))
LEVEL = LARGE._replace(eye=(-4, -6, 1.6), at=(3, 2, 1.6))
CORRIDOR = LARGE._replace(eye=(2, -5, 1.6), at=(2, 4, 1.6))


def random_shots(count, level):
    chance = np.random.default_rng(1)
    for _ in range(count):
        box = chance.uniform(1, 3, 3)
        turn = chance.uniform(0.55, 1.0) + chance.integers(4) * np.pi / 2
        toward = np.array([np.cos(turn), np.sin(turn), 0 if level else chance.uniform(0.4, 0.9)])
        focal = chance.uniform(2800, 5000)
        eye = box / 2 + toward * np.linalg.norm(box) * focal / 2000
        yield Shot(tuple(box), tuple(eye), tuple(box / 2), focal, (4000, 3000)), chance


@pytest.mark.parametrize("shot", [LARGE, LEVEL, LARGE._replace(eye=(9, 8, -4)), LARGE._replace(size=(3000, 4000))])
def test_a_box_gives_its_camera_and_its_proportions(shot):
    match = core.match_box(shot.corners(), shot.size)
    assert (match.focal_source, match.focal_px) == ("solved", pytest.approx(shot.focal, rel=1e-8))
    close(match.size * shot.box[0], shot.box, 1e-7)
    close(match.position * shot.box[0], shot.eye, 1e-6)
    close(match.rotation, shot.rotation, 1e-8)
    assert match.error_px < 1e-6


@pytest.mark.parametrize("level", [False, True])
def test_traced_boxes_are_accurate_and_as_sure_as_they_say(level):
    errors, deviations = [], []
    for shot, chance in random_shots(150, level):
        match = core.match_box(shot.corners() + chance.normal(0, 2, (8, 2)), shot.size)
        errors.append(match.focal_px / shot.focal - 1)
        deviations.append((match.focal_px - shot.focal) / match.focal_uncertainty)
    assert np.median(np.abs(errors)) < 0.015
    assert 0.58 < np.mean(np.abs(deviations) < 1) < 0.78
    assert np.mean(np.abs(deviations) < 2) > 0.85


def test_traced_lines_are_as_sure_as_they_say():
    deviations = []
    for shot, chance in random_shots(150, level=False):
        lines, axes = shot.lines()
        match = core.match_lines(lines + chance.normal(0, 2, (12, 2, 2)), axes, shot.size)
        deviations.append((match.focal_px - shot.focal) / match.focal_uncertainty)
    assert 0.58 < np.mean(np.abs(deviations) < 1) < 0.78


def test_the_residuals_are_the_least_distances_in_pixels():
    traced = LARGE.corners() + np.random.default_rng(0).normal(0, 5, (8, 2))
    match = core.match_box(traced, LARGE.size)
    seen = np.isfinite(traced[:, 0])
    camera = LARGE._replace(focal=match.focal_px).intrinsics
    points = (CUBE * match.size)[seen]
    _, turn, shift = cv2.solvePnP(points, traced[seen], camera, None)
    distances = np.linalg.norm(cv2.projectPoints(points, turn, shift, camera, None)[0][:, 0] - traced[seen], axis=1)
    close(match.corner_errors[seen], distances, 0.01)
    close((match.error_px, match.rms_px), (distances.max(), np.sqrt(np.mean(distances**2))), 0.01)


def test_a_lines_error_is_its_distance_from_the_best_line_through_its_vanishing_point():
    lines, axes = LARGE.lines(points=4)
    lines = np.array(lines) + np.random.default_rng(0).normal(0, 3, (12, 4, 2))
    lines[5, -1] += 70
    match = core.match_lines(lines, axes, LARGE.size)
    for line, axis, error in zip(lines, axes, match.line_errors, strict=True):
        x, y, w = LARGE._replace(focal=match.focal_px).intrinsics @ (match.rotation[axis] * (1, -1, -1))
        offsets = line - (x / w, y / w)
        close(error, np.abs(offsets @ np.linalg.svd(offsets)[2][1]).max(), 1e-6)
    assert match.line_errors.argmax() == 5


@pytest.mark.parametrize("axes", [(0, 1, 2), (0, 1), (0, 2), (1, 2)])
def test_lines_along_two_or_three_axes(axes):
    match = core.match_lines(*LARGE.lines(axes), LARGE.size)
    close(match.focal_px, LARGE.focal, 1e-4)
    close(match.rotation, LARGE.rotation, 1e-7)


@pytest.mark.parametrize("k1", [-0.25, 0.1])
@pytest.mark.parametrize("is_known", [False, True])
def test_distortion_is_opencvs(k1, is_known):
    shot = LARGE._replace(k1=k1, eye=(-3, -4, 5))
    lines, axes = shot.lines(points=5)
    distortion = k1 if is_known else "solve"
    for match in (
        core.match_lines(lines, axes, shot.size, distortion=distortion),
        core.match_box(shot.corners(), shot.size, lines=lines[:3], axes=axes[:3], distortion=distortion),
    ):
        close((match.distortion, match.focal_px / shot.focal, match.error_px), (k1, 1, 0), 1e-5)


def test_the_principal_point_is_solved_as_far_as_the_lines_show_it():
    shifted = LARGE._replace(centre=(2300, 1250), eye=(-3, -4, 6))
    match = core.match_lines(*shifted.lines(), shifted.size, "solve")
    close([*match.principal_point, match.focal_px], [2300, 1250, 3200], 1e-3)
    risen = LEVEL._replace(centre=(2000, 2100))
    match = core.match_lines(*risen.lines(), risen.size, "solve")
    close([*match.principal_point, match.focal_px], [2000, 2100, 3200], 1e-3)
    close(core.match_lines(*LARGE.lines((0, 1)), LARGE.size, "solve").principal_point, (2000, 1500), 1e-3)


@pytest.mark.parametrize("seed", range(20))
def test_a_corridor_takes_the_fallback_or_a_guess(seed):
    lines, axes = CORRIDOR.lines()
    lines = np.array(lines) + np.random.default_rng(seed).normal(0, 3, (12, 2, 2))
    match = core.match_lines(lines, axes, CORRIDOR.size, fallback_px=3100)
    assert (match.focal_source, match.focal_px) == ("fallback", pytest.approx(3100))
    close(match.rotation, CORRIDOR.rotation, 0.02)
    guessed = core.match_lines(lines, axes, CORRIDOR.size)
    assert (guessed.focal_source, guessed.focal_px) == ("guess", pytest.approx(4000 * 28 / 36))


def test_a_fallback_that_the_box_contradicts_is_not_taken():
    match = core.match_box(LARGE.corners(), LARGE.size, fallback_px=2000)
    assert (match.focal_source, round(match.focal_px)) == ("solved", 3200)


def test_a_level_facade_is_no_wide_angle():
    facade = LEVEL.corners()[[0, 1, 5, 4]]
    for seed in range(30):
        traced = facade + np.random.default_rng(seed).normal(0, 3, (4, 2))
        assert core.match_rectangle(traced, LEVEL.size).focal_source == "guess"
        close(1 / core.match_rectangle(traced, LEVEL.size, fallback_px=3200).size[1], 2, 0.05)


def test_pages_on_a_table_are_right_or_said_to_be_unsure():
    chance = np.random.default_rng(2)
    sure = 0
    for _ in range(100):
        eye = (0.105 + chance.normal(0, 0.02), chance.uniform(-0.25, 0.1), 0.4)
        shot = Shot((0.21, 0.297, 0), eye, (0.105, 0.1485, 0), chance.uniform(1200, 1900), (1800, 1200))
        traced = shot.pixels(CUBE[[0, 1, 3, 2]] * shot.box) + chance.normal(0, 1, (4, 2))
        aspect, warning = true_proportions(traced, shot.size)
        assert warning or abs(aspect / 0.707 - 1) < 0.05
        assert true_proportions(traced, shot.size, None, shot.focal) == (pytest.approx(0.707, rel=0.02), None)
        sure += not warning
    assert sure >= 20, "a warning on every page would pass the check above"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: core.match_box(LARGE.corners()[:7], LARGE.size), r"shape \(8, 2\)"),
        (lambda: core.match_box(np.where(CUBE[:, 2:], LARGE.corners(), np.nan), LARGE.size), "4 are given"),
        (lambda: core.match_box(LARGE.corners() * [[1, np.nan], *[[1, 1]] * 7], LARGE.size), "Corner 0"),
        (lambda: core.match_box(LARGE.corners()[[0, 2, 1, 3, 4, 6, 5, 7]], LARGE.size), "mirrored order"),
        (lambda: core.match_box(np.ones((8, 2)), LARGE.size), "one line"),
        (lambda: core.match_box(LARGE.corners(), (0, 5)), "image size"),
        (lambda: core.match_box(LARGE.corners(), LARGE.size, focal_px=-1), "focal length"),
        (lambda: core.match_lines(*LARGE.lines((2,)), LARGE.size), "4 lines along 1 axis"),
        (lambda: core.match_lines([], [], LARGE.size), "0 lines"),
        (lambda: core.match_lines(LARGE.lines()[0], [0, 1], LARGE.size), "12 lines and 2 axes"),
        (lambda: core.match_lines(LARGE.lines()[0], [3] * 12, LARGE.size), "0, 1 or 2, not 3"),
        (lambda: core.match_lines([[(1, 2), (1, 2)]], [0], LARGE.size), "Line 0 has no length"),
        (lambda: core.match_lines([[(1, 2)]], [0], LARGE.size), "two or more points"),
        (lambda: core.match_lines([[(0, 0), (9, 9)]] * 2 + [[(0, 9), (9, 0)]], [0, 0, 1], (20, 20)), "direction open"),
        (lambda: core.match_lines(*LARGE.lines(), LARGE.size, distortion="auto"), "Unknown distortion"),
        (lambda: core.find_lines(np.zeros((3, 40, 40))), "shape"),
        (lambda: core.find_lines("photo.jpg"), "shape"),
    ],
)
def test_bad_input_is_refused_by_its_cause(call, message):
    with pytest.raises(core.PerspectiveError, match=message):
        call()


@pytest.mark.parametrize("shot", [Shot(), Shot(eye=(-5, -7, 1.6), at=(3, 2, 1.6)), Shot(size=(2400, 1800), focal=2900)])
@pytest.mark.parametrize("convert", [np.asarray, lambda picture: picture / 255])
def test_found_lines_give_the_camera(shot, convert):
    noise = np.random.default_rng(0).normal(0, 3, (*shot.size[::-1], 3))
    lines, axes = core.find_lines(convert(np.uint8((shot.picture() + noise).clip(0, 255))))
    match = core.match_lines(lines, axes, shot.size)
    close(match.focal_px / shot.focal, 1, 0.01)
    close(match.rotation, shot.rotation, 0.01)


@pytest.mark.parametrize("shape", [(300, 400, 3), (1, 1, 3), (2000, 1, 4), (300, 400)])
def test_a_picture_of_nothing_has_no_lines_to_go_by(shape):
    assert core.find_lines(np.zeros(shape))[0] == []
    noise = np.random.default_rng(0).random(shape)
    assert not len(core.Tracing.start((400, 300), core.find_lines(noise)).found_lines)


def test_a_tracing_starts_on_the_box_that_the_lines_show():
    shot = Shot()
    seen = np.isfinite(shot.corners())
    close(core.Tracing.start(shot.size, core.find_lines(shot.picture())).corners[seen], shot.corners()[seen], 6)


@pytest.mark.parametrize("found_in", [None, Shot(), Shot(eye=(-12, -3, 6))], ids=["nothing", "right", "askew"])
@pytest.mark.parametrize("order", [(0, 1, 2, 4, 5, 6, 7), (7, 0, 5, 2, 1, 6, 4)])
def test_a_box_follows_each_corner_as_it_is_placed(found_in, order):
    shot = Shot()
    tracing = core.Tracing.start(shot.size, found_in and core.find_lines(found_in.picture()))
    for index in order:
        tracing = tracing.with_corner(index, shot.corners()[index]).settled()
    match = tracing.solution.match
    close(match.focal_px / shot.focal, 1, 0.01)
    close(match.size * 6, shot.box, 0.03)
    assert (set(tracing.solution.found_axes.tolist()) == {0, 1, 2}) == (found_in == shot)


@pytest.mark.parametrize("shape", ["box", "floor", "wall"])
def test_a_tracing_survives_json(shape):
    tracing = core.Tracing.start((900, 600), core.find_lines(Shot().picture())).with_shape(shape)
    tracing = tracing.with_line(0, [(400, 100), (401, 300), (400, 500)]).with_corner(0, (350, 480))
    again = core.Tracing.from_dict(json.loads(json.dumps(tracing.as_dict(), allow_nan=False)))
    close(again.solution.match.position, tracing.solution.match.position, 1e-9)


@pytest.mark.parametrize("index", [4, 5, 6])
def test_raising_a_top_corner_leaves_the_floor_where_it_is(index):
    shot = Shot()
    taller = shot._replace(box=(6, 4, 4)).corners()
    tracing = core.Tracing.start(shot.size, core.find_lines(shot.picture())).with_corner(index, taller[index])
    seen = np.isfinite(taller)
    close(tracing.settled().corners[seen], taller[seen], 8)


def test_a_careless_corner_does_not_outweigh_the_found_lines():
    shot = Shot()
    corners = shot.corners()
    corners[5] += (4, 4)
    tracing = core.Tracing.start(shot.size, core.find_lines(shot.picture())).with_corners(corners)
    close(tracing.solution.match.focal_px / shot.focal, 1, 0.02)


def test_the_first_floor_is_below_a_level_camera():
    lines, axes = Shot(eye=(-6, -9, 1.5)).lines((0, 2))
    assert core.Tracing.start((900, 600), (lines, np.array(axes))).solution.match.position[2] > 0
