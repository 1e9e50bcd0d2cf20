import struct
from pathlib import Path

import bpy
import cv2
import numpy as np
import pytest
from PIL import Image, ImageOps

from support import scenes
from support.files import inline
from support.oracle import SQUARE
from support.scenes import close

QUAD = np.array([(8, 6), (52, 10), (50, 30), (12, 36)], float)
WHOLE = inline(SQUARE * (60, 40))


def noise(channels=3, dtype=np.uint8):
    top = np.iinfo(dtype).max
    return np.random.default_rng(0).integers(1, top, (40, 60, channels), dtype).squeeze()


def smooth():
    return cv2.resize(noise()[:4, :6], (60, 40), interpolation=cv2.INTER_CUBIC)


def read(path):
    return cv2.imread(str(path), cv2.IMREAD_UNCHANGED)


@pytest.mark.parametrize("corners", [QUAD, QUAD[::-1], np.roll(QUAD[::-1], 1, 0)])
def test_agrees_with_opencv_and_never_mirrors(cli, corners):
    cv2.imwrite("in.png", smooth())
    assert cli("rectify", "in.png", "--corners", inline(corners), "--size", "120x90", "-o", "out.png", "--json").json[
        "files"
    ][0]["size"] == [120, 90]
    matrix = cv2.getPerspectiveTransform(np.float32(QUAD) - 0.5, np.float32(SQUARE * (120, 90)) - 0.5)
    close(read("out.png"), cv2.warpPerspective(smooth(), matrix, (120, 90)), 2)


def test_rotate_and_flip(cli):
    cv2.imwrite("in.png", noise())
    cli("rectify", "in.png", "--corners", WHOLE, "--rotate", 1, "--flip", "-o", "out.png").succeeded()
    close(read("out.png"), np.rot90(noise()[:, ::-1]), 0)


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("extension", ["jpg", "png", "tif", "webp"])
def test_corners_are_where_a_viewer_shows_them(cli, extension, orientation):
    exif = Image.Exif()
    exif[274] = orientation
    Image.fromarray(smooth()).save(f"in.{extension}", exif=exif, lossless=True, quality=100, subsampling=0)
    shown = np.array(ImageOps.exif_transpose(Image.open(f"in.{extension}")))
    cli("rectify", f"in.{extension}", "--corners", "5,2 35,2 35,22 5,22", "-o", "out.png").succeeded()
    close(Image.open("out.png"), shown[2:22, 5:35], 2)


@pytest.mark.parametrize(
    ("extension", "channels", "dtype"),
    [
        *(
            (extension, channels, dtype)
            for extension in ("png", "tif")
            for channels in (1, 3)
            for dtype in (np.uint8, np.uint16)
        ),
        ("png", 4, np.uint8),
        ("png", 4, np.uint16),
        ("bmp", 3, np.uint8),
    ],
)
def test_bit_depth_and_values_are_kept(cli, extension, channels, dtype):
    cv2.imwrite(f"in.{extension}", noise(channels, dtype))
    assert cli("rectify", f"in.{extension}", "--corners", WHOLE, "-o", f"out.{extension}").succeeded().err == ""
    assert read(f"out.{extension}").dtype == dtype
    close(read(f"out.{extension}"), noise(channels, dtype), 0)


@pytest.mark.parametrize("extension", ["tif", "tga"])
def test_straight_alpha_is_kept(cli, extension):
    Image.fromarray(noise(4)).save(f"in.{extension}")
    cli("rectify", f"in.{extension}", "--corners", WHOLE, "-o", f"out.{extension}").succeeded()
    close(Image.open(f"out.{extension}"), noise(4), 0)


@pytest.mark.parametrize("depth", ["16", "32"])
def test_float_files_keep_their_range_and_convert_to_srgb(cli, scene, tmp_path, depth):
    values = (noise(4) / (8, 255, 255, 1)).astype(np.float32)
    values[..., 3] = 1
    scene.render.image_settings.file_format, scene.render.image_settings.color_depth = "OPEN_EXR", depth
    scenes.image(values, is_float=True).save_render(str(tmp_path / "in.exr"))
    stored = scenes.pixels(bpy.data.images.load(str(tmp_path / "in.exr")))
    assert stored.max() > 30
    for name in "out.exr", "out.tif":
        cli("rectify", "in.exr", "--corners", WHOLE, "-o", name).succeeded()
    close(scenes.pixels(bpy.data.images.load(str(tmp_path / "out.exr"))), stored, 1e-6)
    assert Path("out.exr").read_bytes().split(b"B\0", 1)[1][0] == int(depth) // 16
    close(read("out.tif")[::-1, :, ::-1], stored[..., :3], 1e-6)
    assert "float values" in cli("rectify", "in.exr", "--corners", WHOLE, "-o", "out.png").succeeded().err
    close(read("out.png")[::-1, :, 0] / 65535, 1.055 * stored[..., 2] ** (1 / 2.4) - 0.055, 1e-3)


@pytest.mark.parametrize("source", ["png", "jpg", "tif", "webp"])
@pytest.mark.parametrize("result", ["png", "jpg", "tif"])
def test_the_colour_profile_comes_along_and_colours_do_not_shift(cli, source, result):
    profile = np.random.default_rng(0).bytes(70_000)
    Image.new("RGB", (60, 40), (200, 90, 30)).save(f"in.{source}", icc_profile=profile, lossless=True)
    cli("rectify", f"in.{source}", "--corners", inline(QUAD), "-o", f"out.{result}").succeeded()
    assert Image.open(f"out.{result}").info["icc_profile"] == profile
    close(np.array(Image.open(f"out.{result}"))[9, 9], (200, 90, 30), 2)


def test_what_the_output_cannot_keep_is_said(cli):
    cv2.imwrite("in.png", noise(4, np.uint16))
    warning = cli("rectify", "in.png", "--corners", WHOLE, "-o", "out.jpg").succeeded().err
    assert "16-bit values, transparency" in warning


@pytest.mark.parametrize("extension", ["png", "jpg", "tif", "webp", "bmp", "tga", "exr", "hdr"])
def test_empty_and_truncated_images_get_one_line(cli, extension):
    Image.fromarray(noise()).save("source.png")
    cli("rectify", "source.png", "--corners", WHOLE, "-o", path := Path(f"in.{extension}")).succeeded()
    cli("rectify", path, "--corners", WHOLE, "-o", "whole.png").succeeded()
    whole = path.read_bytes()
    for share in 0, 0.003, 0.5, 0.85:
        path.write_bytes(whole[: int(len(whole) * share)])
        cli("rectify", path, "--corners", WHOLE, "-o", "out.png").refused(path.name)


def test_sizes_past_the_limit_are_refused_before_decoding(cli):
    cv2.imwrite("in.png", noise())
    cli("rectify", "in.png", "--corners", WHOLE, "--size", "30000x30000", "-o", "out.png").refused("400 megapixels")
    cli("rectify", "in.png", "--corners", inline(QUAD + 500), "-o", "out.png").refused("outside", "60 x 40")
    data = Path("in.png").read_bytes()
    Path("in.png").write_bytes(data[:16] + struct.pack(">II", 50_000, 50_000) + data[24:])
    cli("rectify", "in.png", "--corners", WHOLE, "-o", "out.png").refused("50,000 x 50,000", "400 megapixels")


def test_signed_values_are_refused(cli):
    cv2.imwrite("in.tif", np.full((40, 60), -300, np.int16))
    cli("rectify", "in.tif", "--corners", WHOLE, "-o", "out.tif").refused("signed")
