"""This module draws textures and a photograph. Pictures are (height, width, 3) in sRGB, with the bottom row first."""

import bpy
import numpy as np
from bpy.types import Image

from ...core.numerics.arrays import Floats
from ...core.numerics.linear import normalized
from .stage import Triple

_CELL = 96  # Pixels for each window and its share of the wall.
_TRIM = (0.93, 0.91, 0.85)

# Of the photograph.
HOUSE = (7.5, 4.5, 4.5)
EYE = np.array([-5.5, -9, 7.5])
FOCAL_LENGTH = 32
SIZE = (1200, 800)


def as_image(name: str, picture: Floats) -> Image:
    height, width, _ = picture.shape
    image = bpy.data.images.new(name, width, height)
    values = np.dstack([picture, np.ones((height, width))]).astype(np.float32)
    image.pixels.foreach_set(values.ravel())  # type: ignore[arg-type]  # The stubs leave out buffers.
    image.pack()
    return image


def facade(bays: int, floors: int, wall: Triple, *, braced: bool = False) -> Floats:
    """Draw bricks, rows of windows and a cornice."""
    y, x = (np.indices((floors * _CELL, bays * _CELL)) + 0.5) / _CELL
    course = np.floor(12 * y)
    brick = np.floor(5 * x + course / 2)
    shade = 0.95 + 0.05 * np.sin(37 * brick + 91 * course**2)
    picture = np.where((12 * y % 1 < 0.13)[..., None], 0.88, shade[..., None]) * wall
    across, up = np.abs(x % 1 - 0.5), np.abs(y % 1 - 0.5)
    picture[((across < 0.29) & (up < 0.31)) | (y % 1 > 0.94)] = _TRIM
    is_glass = (across < 0.24) & (up < 0.26) & (across > 0.015)
    picture[is_glass] = (0.1, 0.2, 0.3) + 0.16 * (y % 1)[is_glass, None]
    if braced:
        picture[np.abs(np.abs(x / bays - 0.5) - np.abs(y / floors - 0.5)) < 0.02] = (0.85, 0.16, 0.1)
    picture[y > floors - 0.08] = _TRIM
    return picture


def photograph() -> Floats:
    """Draw a house with one corner at the origin, on a paved square, with four samples for each pixel."""
    offsets = (0.125, 0.625), (0.375, 0.125), (0.625, 0.875), (0.875, 0.375)
    return np.mean([_trace(_rays(offset)) for offset in offsets], 0)


def _rays(offset: tuple[float, float]) -> Floats:
    ahead = normalized(np.multiply(HOUSE, (0.4, 0.4, 0.45)) - EYE)
    right = normalized(np.cross(ahead, (0, 0, 1)))
    x, y = (np.arange(size) + within - size / 2 for size, within in zip(SIZE, offset, strict=True))
    return FOCAL_LENGTH / 36 * SIZE[0] * ahead + x[:, None] * right + y[:, None, None] * np.cross(right, ahead)


def _trace(rays: Floats) -> Floats:
    """Return what rays hit: the ground, and over it the three faces that the eye sees."""
    ground = EYE + rays * (EYE[2] / np.maximum(-rays[..., 2:], 1))
    is_joint = (ground[..., :2] % 1.5 < 0.05).any(-1, keepdims=True)
    haze = np.clip(np.linalg.norm(ground - EYE, axis=-1, keepdims=True) / 70 - 0.2, 0, 1)
    picture = (1 - haze) * np.where(is_joint, 0.4, 0.56) + haze * (0.76, 0.82, 0.88)
    brick = (0.74, 0.42, 0.32)
    for axis, level, sides, texture in (
        (1, 0, [0, 2], facade(5, 3, brick)),
        (0, 0, [1, 2], 0.72 * facade(3, 3, brick)),
        (2, HOUSE[2], [0, 1], np.pad(np.full((28, 48, 3), 0.33), [(1, 1), (1, 1), (0, 0)], constant_values=0.85)),
    ):
        shares = ((EYE + rays * ((level - EYE[axis]) / rays[..., axis, None])) / HOUSE)[..., sides]
        is_hit = ((shares >= 0) & (shares < 1)).all(-1)
        columns, rows = (shares[is_hit] * texture.shape[1::-1]).astype(int).T
        picture[is_hit] = texture[rows, columns]
    return picture
