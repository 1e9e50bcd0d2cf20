"""Variants of each image format, written by Pillow, by tifffile or byte by byte.

Each writer returns what a viewer shows, as straight RGBA from 0 to 1; or None where Pillow reads that back.
"""

import io
import struct
import zlib
from functools import partial

import cv2
import numpy as np
import tifffile
from PIL import Image

WIDTH, HEIGHT = 48, 36
RGBA = cv2.resize(np.random.default_rng(0).integers(40, 255, (3, 4, 4), np.uint8), (WIDTH, HEIGHT))
SHARES = RGBA / 255


def shown(path):
    with Image.open(path) as image:
        if image.mode.startswith("I;16"):
            return opaque(np.array(image)[..., None] / 65535)
        return np.array(image.convert("RGBA")) / 255


def opaque(values):
    return np.dstack([np.broadcast_to(values, (HEIGHT, WIDTH, 3)), np.ones((HEIGHT, WIDTH))])


def in_mode(mode):
    image = Image.fromarray(RGBA)
    if mode.startswith("I;16"):
        return Image.frombytes(mode, image.size, (RGBA[..., 0] * 251.0).astype(">u2" if "B" in mode else "<u2"))
    if mode in ("P", "PA"):
        return image.convert("RGB").quantize(16).convert(mode)
    return image.convert(mode) if "A" in mode else image.convert("RGB").convert(mode)


def pillow(mode, **options):
    return lambda path: in_mode(mode).save(path, **options)


def frames(**options):
    return lambda path: pillow("RGB", save_all=True, append_images=[in_mode("L").convert("RGB")], **options)(path)


def tiff(path, dtype="u1", channels=3, alpha=None, **options):
    """Floats are linear."""
    colors, cover = SHARES[..., : min(channels, 3)], SHARES[..., 3:]
    expected = opaque(colors)
    is_float = dtype[-2] == "f"
    stored = np.where(colors <= 0.04045, colors / 12.92, ((colors + 0.055) / 1.055) ** 2.4) if is_float else colors
    if options.get("photometric") == "miniswhite":
        stored = 1 - stored
    if alpha:
        stored = np.dstack([stored * cover if alpha[0] == "assocalpha" else stored, *[cover] * len(alpha)])
        expected[..., 3:] = 1 if alpha[0] == "unspecified" else cover
    stored = (stored if is_float else np.rint(stored * np.iinfo(dtype).max)).astype(dtype).squeeze()
    if options.get("planarconfig") == "separate":
        stored = np.moveaxis(stored, 2, 0)
    options = {"photometric": "rgb" if channels == 3 else "minisblack", "extrasamples": alpha} | options
    tifffile.imwrite(path, stored, **options)
    return expected


def bmp(path, bits, masks=(), header=40, top_down=False, fourth=0):
    pixels = RGBA[:: 1 if top_down else -1].astype(np.uint32)
    if bits == 16:
        green = 6 if masks else 5
        rows = ((pixels[..., 0] >> 3 << 5 + green) | (pixels[..., 1] >> 8 - green << 5) | pixels[..., 2] >> 3).astype(
            "<u2"
        )
    else:
        rows = np.uint8(pixels[..., [2, 1, 0, 3][: bits // 8]])
        if bits == 32 and fourth is not None:
            rows[..., 3] = fourth
    height = -HEIGHT if top_down else HEIGHT
    info = struct.pack("<IHHHH", 12, WIDTH, height, 1, bits) if header == 12 else b""
    if not info:
        info = struct.pack("<IiiHHII16x", header, WIDTH, height, 1, bits, 3 * bool(masks), rows.nbytes)
        info = (info + struct.pack(f"<{len(masks)}I", *masks)).ljust(header, b"\0")
    start = 14 + len(info)
    path.write_bytes(b"BM" + struct.pack("<I4xI", start + rows.nbytes, start) + info + rows.tobytes())


def tga(path, bits=24, descriptor=0):
    pixels = RGBA[:: 1 if descriptor & 32 else -1, :: -1 if descriptor & 16 else 1]
    rows = pixels[..., [2, 1, 0, 3][: bits // 8]]
    expected = opaque(SHARES[..., :3])
    if bits == 16:
        five = pixels.astype("<u2") >> 3
        rows = five[..., 0] << 10 | five[..., 1] << 5 | five[..., 2]
        expected = opaque((RGBA[..., :3] >> 3) / 31)
    elif bits == 32 and not descriptor & 15:
        rows[..., 3] = 0
    path.write_bytes(struct.pack("<2xB9x2H2B", 2, WIDTH, HEIGHT, bits, descriptor) + rows.tobytes())
    return expected


def png(path, values, kind, bits, interlaced=False, **chunks):
    passes = [(0, 0, 1, 1)]
    if interlaced:
        passes = [(0, 0, 8, 8), (0, 4, 8, 8), (4, 0, 8, 4), (0, 2, 4, 4), (2, 0, 4, 2), (0, 1, 2, 2), (1, 0, 2, 1)]
    rows = b"".join(b"\0" + row.tobytes() for y, x, down, across in passes for row in values[y::down, x::across])
    head = struct.pack(">II5B", WIDTH, HEIGHT, bits, kind, 0, 0, interlaced)
    parts = [
        name.encode() + body
        for name, body in {"IHDR": head, **chunks, "IDAT": zlib.compress(rows), "IEND": b""}.items()
    ]
    sealed = (struct.pack(">I", len(part) - 4) + part + struct.pack(">I", zlib.crc32(part)) for part in parts)
    path.write_bytes(b"\x89PNG\r\n\x1a\n" + b"".join(sealed))


def gray_and_alpha_16(path):
    png(path, (RGBA[..., [0, 3]] * 257.0).astype(">u2"), 4, 16)
    return SHARES[..., [0, 0, 0, 3]]


def padded_jpeg(path):
    in_mode("RGB").save(path)
    path.write_bytes(path.read_bytes().replace(b"\xff\xdb", b"\0\0\xff\xff\xdb", 1))


def tiled_cmyk_jpeg(path):
    stream = io.BytesIO()
    Image.new("CMYK", (16, 16), (200, 50, 0, 0)).save(stream, "JPEG")
    tile = stream.getvalue() + b"\0" * (stream.tell() % 2)
    at = 8 + len(tile)
    extra = struct.pack("<4H18I", *[8] * 13, *[len(tile)] * 9)
    tags = [(256, 3, 1, WIDTH), (257, 3, 1, HEIGHT), (258, 3, 4, at), (259, 3, 1, 7), (262, 3, 1, 5), (277, 3, 1, 4)]
    tags += [(322, 3, 1, 16), (323, 3, 1, 16), (324, 4, 9, at + 8), (325, 4, 9, at + 44)]
    directory = struct.pack("<H", len(tags)) + b"".join(struct.pack("<HHII", *tag) for tag in tags) + bytes(4)
    path.write_bytes(b"II*\0" + struct.pack("<I", at + len(extra)) + tile + extra + directory)


KEY = tuple(RGBA[0, 0, :3].tolist())

VARIANTS = {
    **{f"{mode}.png": pillow(mode) for mode in ("1", "L", "LA", "P", "RGB", "RGBA", "I;16")},
    "4-bit.png": pillow("P", bits=4),
    "palette with alpha.png": pillow("P", transparency=bytes(range(0, 256, 16))),
    "color key.png": pillow("RGB", transparency=KEY),
    "gray key.png": pillow("L", transparency=in_mode("L").getpixel((0, 0))),
    "interlaced.png": partial(png, values=RGBA, kind=6, bits=8, interlaced=True),
    "gamma.png": partial(png, values=RGBA, kind=6, bits=8, gAMA=struct.pack(">I", 55555)),
    "16-bit gray and alpha.png": gray_and_alpha_16,
    "animated.png": frames(),
    **{f"{mode}.jpg": pillow(mode, quality=98, subsampling=0) for mode in ("L", "RGB", "CMYK")},
    "progressive.jpg": pillow("RGB", progressive=True),
    "padded.jpg": padded_jpeg,
    "two pictures.jpg": frames(format="MPO"),
    **{f"{mode}.tif": pillow(mode) for mode in ("1", "L", "LA", "P", "PA", "RGB", "RGBA", "RGBX", "CMYK")},
    **{f"{mode}.tif": pillow(mode) for mode in ("LAB", "I;16", "I;16B", "I")},
    **{
        f"{name}.tif": pillow("RGB", compression=name)
        for name in ("tiff_lzw", "tiff_adobe_deflate", "packbits", "jpeg", "lzma", "zstd")
    },
    "group4.tif": pillow("1", compression="group4"),
    "YCbCr jpeg.tif": pillow("YCbCr", compression="jpeg"),
    "pages.tif": frames(),
    "tiled CMYK jpeg.tif": tiled_cmyk_jpeg,
    **{
        f"{dtype} {channels} {alpha}.tif": partial(tiff, dtype=dtype, channels=channels, alpha=[alpha])
        for dtype in ("u1", "u2", "f4")
        for channels in (1, 3)
        for alpha in ("assocalpha", "unassalpha", "unspecified")
    },
    **{f"{dtype}.tif": partial(tiff, dtype=dtype) for dtype in ("u2", "u4", "i2", "f2", "f4", "f8")},
    **{
        f"white {dtype}.tif": partial(tiff, dtype=dtype, channels=1, photometric="miniswhite") for dtype in ("u1", "u2")
    },
    "gray float.tif": partial(tiff, dtype="f4", channels=1),
    "five channels.tif": partial(tiff, alpha=["unassalpha", "unspecified"]),
    "planar.tif": partial(tiff, planarconfig="separate"),
    "planar alpha.tif": partial(tiff, dtype="u2", alpha=["unassalpha"], planarconfig="separate"),
    "tiled.tif": partial(tiff, tile=(16, 16), compression="zlib", predictor=True),
    "tiled planar.tif": partial(tiff, tile=(16, 16), planarconfig="separate"),
    "big.tif": partial(tiff, dtype="u2", bigtiff=True, byteorder=">"),
    "lossy.webp": pillow("RGB"),
    "lossy alpha.webp": pillow("RGBA"),
    "lossless.webp": pillow("RGB", lossless=True),
    "lossless alpha.webp": pillow("RGBA", lossless=True),
    "animated.webp": frames(lossless=True),
    **{f"{mode}.bmp": pillow(mode) for mode in ("1", "L", "P", "RGB", "RGBA")},
    "32.bmp": partial(bmp, bits=32),
    "32 masks.bmp": partial(bmp, bits=32, masks=(0xFF0000, 0xFF00, 0xFF)),
    "32 alpha.bmp": partial(bmp, bits=32, masks=(0xFF0000, 0xFF00, 0xFF, 0xFF000000), header=124, fourth=None),
    "32 swapped.bmp": partial(bmp, bits=32, masks=(0xFF, 0xFF00, 0xFF0000, 0xFF000000), header=124, fourth=None),
    "555.bmp": partial(bmp, bits=16),
    "565.bmp": partial(bmp, bits=16, masks=(0xF800, 0x7E0, 0x1F)),
    "top down.bmp": partial(bmp, bits=24, top_down=True),
    "os2.bmp": partial(bmp, bits=24, header=12),
    **{f"{mode}.tga": pillow(mode) for mode in ("L", "LA", "P", "RGB", "RGBA")},
    "rle.tga": pillow("RGBA", compression="tga_rle"),
    "from the top.tga": partial(tga, descriptor=32),
    "from the right.tga": partial(tga, descriptor=16),
    "16.tga": partial(tga, bits=16),
    "32 without alpha.tga": partial(tga, bits=32),
}
