"""An identity `rectify` gives what a viewer shows, or refuses the variant by name."""

import os
import struct
from pathlib import Path

import bpy
import cv2
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageCms

from perspective_map.formats.bundled import bundled
from support.files import inline
from support.image_variants import HEIGHT, RGBA, SHARES, VARIANTS, WIDTH, in_mode, opaque, shown, tiff
from support.oracle import SQUARE
from support.scenes import close

WHOLE = "--corners", inline(SQUARE * (WIDTH, HEIGHT))

REFUSED = {
    "PA.tif": "palette TIFF with alpha",
    "LAB.tif": "Lab TIFF",
    "I.tif": "32-bit signed",
    "u4.tif": "32-bit RGB TIFF",
    "i2.tif": "16-bit signed",
    "white u2.tif": "16-bit inverted gray",
    "tiled CMYK jpeg.tif": "CMYK TIFF in tiles",
}
BY_SOME_BUILDS = {"lzma.tif": "LZMA", "zstd.tif": "Zstandard", "animated.webp": "animated WebP", "1.tif": "1-bit"}
IN_PART = {
    **dict.fromkeys(("animated.png", "animated.webp"), "further frames"),
    **{name: "extra channel" for name in VARIANTS if name.endswith(("unspecified.tif", "X.tif", "channels.tif"))},
    "pages.tif": "further pages",
}


def blender_reads(name):
    """Whether this build's own loader gets a picture out of the file. A decoder that fails leaves it black."""
    if name == "1.tif":
        return bpy.app.version >= (4, 5)  # Before, it takes the bits for bytes.
    image = bpy.data.images.load(str(Path(name).absolute()))
    return bool(len(image.pixels)) and np.ptp(np.reshape(image.pixels[:], (-1, image.channels))[:, 0]) > 0


def read(path):
    values = cv2.imread(str(path), cv2.IMREAD_UNCHANGED)
    values = values / np.iinfo(values.dtype).max
    if values.ndim == 2:
        return opaque(values[..., None])
    return opaque(values[..., ::-1]) if values.shape[2] == 3 else values[..., [2, 1, 0, 3]]


def as_seen(values):
    return np.dstack([values[..., :3] * values[..., 3:], values[..., 3]])


@pytest.mark.parametrize("name", VARIANTS)
def test_variant(cli, name):
    expected = VARIANTS[name](Path(name))
    outcome = cli("rectify", name, *WHOLE, "-o", "out.png")
    if name in REFUSED or (name in BY_SOME_BUILDS and not blender_reads(name)):
        outcome.refused((REFUSED | BY_SOME_BUILDS)[name])
        return
    tolerance = 3.1 if "jp" in name else 1.1
    close(255 * as_seen(read("out.png")), 255 * as_seen(shown(name) if expected is None else expected), tolerance)
    said = [line for line in outcome.err.splitlines() if "float values" not in line]
    assert [IN_PART.get(name, "\0") in line for line in said] == ([True] if name in IN_PART else [])


@pytest.mark.parametrize("source", ["lossless alpha.webp", "RGBA.png", "32 alpha.bmp", "L.tga", "P.bmp"])
@pytest.mark.parametrize("extension", ["png", "tif", "webp", "bmp", "tga"])
def test_lossless_stays_lossless(cli, source, extension):
    VARIANTS[source](Path(source))
    assert cli("rectify", source, *WHOLE, "-o", f"out.{extension}").succeeded().err == ""
    close(shown(f"out.{extension}"), shown(source), 0)


@pytest.mark.parametrize("alpha", ["assocalpha", "unassalpha"])
@pytest.mark.parametrize("dtype", ["u1", "u2", "f4"])
def test_a_tiff_keeps_its_kind_of_alpha(cli, dtype, alpha):
    tiff("in.tif", dtype, alpha=[alpha])
    cli("rectify", "in.tif", *WHOLE, "-o", "out.tif").succeeded()
    with tifffile.TiffFile("out.tif") as result:
        assert result.pages[0].extrasamples[0] == tifffile.EXTRASAMPLE[alpha.upper()]
        close(result.asarray(), tifffile.imread("in.tif"), 1e-5)


def test_hdr_keeps_its_values(cli):
    cv2.imwrite("in.hdr", np.float32(SHARES[..., :3] * np.geomspace(1e-3, 1e3, WIDTH)[:, None]))
    assert cli("rectify", "in.hdr", *WHOLE, "-o", "out.hdr").succeeded().err == ""
    close(cv2.imread("out.hdr", cv2.IMREAD_UNCHANGED), cv2.imread("in.hdr", cv2.IMREAD_UNCHANGED), 0)
    Path("in.hdr").write_bytes(Path("in.hdr").read_bytes().replace(b"-Y", b"+Y"))
    cli("rectify", "in.hdr", *WHOLE, "-o", "out.hdr").refused("mirrored HDR")


def write_exr(path, values, names="BGR", corner=(0, 0), display=(0, 0, WIDTH - 1, HEIGHT - 1), **more):
    """Uncompressed floats, from the top row down."""
    height, width = values.shape[:2]
    attributes = {
        "channels\0chlist": b"".join(name.encode() + struct.pack("<xi4x2i", 2, 1, 1) for name in names) + b"\0",
        "compression\0compression": b"\0",
        "dataWindow\0box2i": struct.pack("<4i", *corner, corner[0] + width - 1, corner[1] + height - 1),
        "displayWindow\0box2i": struct.pack("<4i", *display),
        "lineOrder\0lineOrder": b"\0",
        "pixelAspectRatio\0float": struct.pack("<f", 1),
        "screenWindowCenter\0v2f": bytes(8),
        "screenWindowWidth\0float": struct.pack("<f", 1),
    } | {f"{name}\0{name}": body for name, body in more.items()}
    start = (
        b"v/1\1\2\0\0\0" + b"".join(k.encode() + struct.pack("<xI", len(v)) + v for k, v in attributes.items()) + b"\0"
    )
    rows = [
        struct.pack("<2i", corner[1] + y, row.size * 4) + np.float32(row.T).tobytes() for y, row in enumerate(values)
    ]
    table = len(start) + 8 * height + len(rows[0]) * np.arange(height, dtype="<u8")
    Path(path).write_bytes(start + table.astype("<u8").tobytes() + b"".join(rows))


@pytest.mark.parametrize("corner", [(10, 5), (-6, -9), (30, 20), (100, 0)])
@pytest.mark.parametrize("shift", [0, 7])
def test_an_exr_is_its_display_window(cli, corner, shift):
    stored = SHARES[:25, :30, :3]
    write_exr("in.exr", stored, corner=np.add(corner, shift), display=np.add((0, 0, WIDTH - 1, HEIGHT - 1), shift))
    cli("rectify", "in.exr", *WHOLE, "-o", "out.tif").succeeded()
    expected = np.zeros((300, 300, 3))
    expected[50 + corner[1] :, 50 + corner[0] :][:25, :30] = stored[..., ::-1]
    close(tifffile.imread("out.tif"), expected[50:, 50:][:HEIGHT, :WIDTH], 1e-6)


def test_the_channels_of_an_exr(cli):
    write_exr("in.exr", SHARES, "BGRZ")
    assert "its channels Z" in cli("rectify", "in.exr", *WHOLE, "-o", "out.tif").succeeded().err
    close(tifffile.imread("out.tif"), SHARES[..., 2::-1], 1e-6)
    write_exr("in.exr", SHARES[..., :1], "Y")
    cli("rectify", "in.exr", *WHOLE, "-o", "out.tif").succeeded()
    close(tifffile.imread("out.tif"), SHARES[..., [0, 0, 0]], 1e-6)
    write_exr("in.exr", SHARES[..., :3], ["a.B", "a.G", "a.R"])
    cli("rectify", "in.exr", *WHOLE, "-o", "out.tif").refused("channels a.B, a.G, a.R")


def test_colors_that_are_dropped_or_no_longer_fit_are_named(cli):
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    for name in "in.tif", "in.jpg":
        in_mode("CMYK").save(name, icc_profile=profile[:16] + b"CMYK" + profile[20:])
        assert "CMYK color profile" in cli("rectify", name, *WHOLE, "-o", "out.png").succeeded().err
        with Image.open("out.png") as result:
            assert "icc_profile" not in result.info
    write_exr("in.exr", SHARES[..., :3], chromaticities=struct.pack("<8f", 0.7347, 0.2653, 0, 1, 0, -0.077, 0.32, 0.34))
    VARIANTS["gamma.png"](Path("in.png"))
    for name in "in.exr", "in.png":
        assert "color space" in cli("rectify", name, *WHOLE, "-o", "out.tif").succeeded().err
        assert cli("rectify", name, *WHOLE, "-o", "out" + name[2:]).succeeded().err == ""


@pytest.mark.parametrize("name", ["tiff_lzw.tif", "tiled.tif", "RGB.png", "lossless.webp"])
def test_damaged_pixels_are_refused(cli, name):
    VARIANTS[name](Path(name))
    data = Path(name).read_bytes()
    middle = len(data) // 2
    Path(name).write_bytes(data[:middle] + b"\xff" * 200 + data[middle + 200 :])
    cli("rectify", name, *WHOLE, "-o", "out.png").refused(name)


@pytest.mark.parametrize("size", ["500x400", "130x90", "12x9"])
def test_bytes_are_resampled_within_a_step_of_deeper_values(cli, size):
    picture = np.random.default_rng(0).integers(0, 256, (400, 500, 3), np.uint8)
    cv2.imwrite("bytes.png", picture)
    cv2.imwrite("deep.png", picture * np.uint16(257))
    cli("rectify", "bytes.png", "deep.png", "--corners", "30,20 470,60 440,380 10,350", "--size", size, "-o", "out")
    difference = 255 * (cv2.imread("out/bytes.png") / 255 - cv2.imread("out/deep.png", cv2.IMREAD_UNCHANGED) / 65535)
    assert np.abs(difference).max() < 2
    assert np.abs(difference).mean() < 0.4
    assert abs(difference.mean()) < 0.15


@pytest.mark.skipif(bpy.app.version < (4, 5, 0) or not bundled("PyOpenColorIO"), reason="needs OpenColorIO's module")
def test_under_an_aces_configuration(launcher, tmp_path):
    config = bundled("PyOpenColorIO").Config.CreateFromBuiltinConfig("cg-config-v1.0.0_aces-v1.3_ocio-v2.1")
    (tmp_path / "aces.ocio").write_text(config.serialize())
    Image.fromarray(RGBA[..., :3]).save(tmp_path / "a.png")
    Image.fromarray(RGBA[..., 0]).save(tmp_path / "b.png")
    for extension in "jpg", "webp":
        arguments = "rectify", "a.png", "b.png", *WHOLE, "-o", "out", "--format", extension
        launcher(
            *arguments, cwd=tmp_path, env=launcher.environment | {"OCIO": os.fspath(tmp_path / "aces.ocio")}
        ).succeeded()
        for name in "ab":
            assert np.abs(shown(tmp_path / f"out/{name}.{extension}") - shown(tmp_path / f"{name}.png")).mean() < 0.01
