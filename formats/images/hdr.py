"""This module handles Radiance HDR, whose pixels are three bytes with a shared exponent."""

import re
from pathlib import Path

import numpy as np

from ...core.images.resample import PixelValues
from ..binary import Bytes
from .headers import Header, header_of_size
from .strips import strips


def read_header(data: Bytes, name: str) -> Header:
    start = data[:65536]
    rows, height, columns, width = re.findall(rb"\n([-+][XY]) (\d+) ([-+][XY]) (\d+)", start)[0]
    header = header_of_size(name, "HDR", int(width), int(height))
    header.bits = 32
    header.is_float = True
    header.alpha = "none"
    if b"FORMAT=32-bit_rle_xyze" in start or (rows, columns) != (b"-Y", b"+X"):
        header.kind = "HDR in XYZ" if b"_xyze" in start else "turned or mirrored HDR"
        header.objection = "save it in RGB from the top left"
    return header


def write_hdr(path: Path, values: PixelValues, header: Header, *, alpha: bool) -> None:
    """Write a file without compression. Values that came from such a file are kept exactly."""
    height, width = values.shape[:2]
    with path.open("wb") as file:
        file.write(f"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y {height} +X {width}\n".encode())
        for strip in strips(values, [0, 1, 2], header):
            colors = np.nan_to_num(strip).clip(0, 1e38)
            _, exponents = np.frexp(colors.max(2, keepdims=True))
            mantissas = np.minimum(np.floor(np.ldexp(colors, 8 - exponents.clip(-100)) + 0.25), 255)
            exponents = np.where(mantissas.max(2, keepdims=True) >= 128, exponents + 128, 0)
            file.write(np.dstack([mantissas * (exponents > 0), exponents]).astype(np.uint8).tobytes())
