"""Photographs of a known box by a known camera, made with OpenCV."""

from typing import NamedTuple

import cv2
import numpy as np
from PIL import Image

from .oracle import CUBE, SQUARE

# Each face's corners from its bottom left as seen from outside, its normal, and its colour.
FACES = [
    ([0, 1, 5, 4], (0, -1, 0), (200, 120, 80)),
    ([1, 3, 7, 5], (1, 0, 0), (90, 170, 110)),
    ([3, 2, 6, 7], (0, 1, 0), (170, 170, 60)),
    ([2, 0, 4, 6], (-1, 0, 0), (110, 70, 60)),
    ([4, 5, 7, 6], (0, 0, 1), (70, 90, 160)),
]
AS_STORED = {
    2: Image.Transpose.FLIP_LEFT_RIGHT,
    3: Image.Transpose.ROTATE_180,
    4: Image.Transpose.FLIP_TOP_BOTTOM,
    5: Image.Transpose.TRANSPOSE,
    6: Image.Transpose.ROTATE_90,
    7: Image.Transpose.TRANSVERSE,
    8: Image.Transpose.ROTATE_270,
}


class Shot(NamedTuple):
    box: tuple = (6, 4, 3)
    eye: tuple = (-6, -9, 6.5)
    at: tuple = (3, 2, 1.5)
    focal: float = 1000
    size: tuple = (900, 600)
    centre: tuple | None = None
    k1: float = 0

    @property
    def rotation(self):
        """Its columns are right, up and backward."""
        backward = np.subtract(self.eye, self.at) / np.linalg.norm(np.subtract(self.eye, self.at))
        right = np.cross((0, 0, 1), backward) / np.hypot(*backward[:2])
        return np.column_stack([right, np.cross(backward, right), backward])

    @property
    def intrinsics(self):
        x, y = self.centre or np.divide(self.size, 2)
        return np.array([[self.focal, 0, x], [0, self.focal, y], [0, 0, 1.0]])

    def pixels(self, points):
        seen = (np.reshape(points, (-1, 3)) - np.array(self.eye, float)) @ self.rotation * (1, -1, -1)
        found, _ = cv2.projectPoints(seen, np.zeros(3), np.zeros(3), self.intrinsics, np.array([self.k1, 0, 0, 0.0]))
        return found.reshape(*np.shape(points)[:-1], 2)

    def corners(self):
        """NaN where hidden."""
        points = CUBE * self.box
        is_seen = (((np.array(self.eye) < 0) & (CUBE == 0)) | ((np.array(self.eye) > self.box) & (CUBE == 1))).any(1)
        return np.where(is_seen[:, None], self.pixels(points), np.nan)

    def lines(self, axes=(0, 1, 2), points=2):
        """The box's four edges along each of these axes."""
        along = np.linspace(0, 1, points)[:, None]
        starts = [(start, axis) for axis in axes for start in CUBE[CUBE[:, axis] == 0]]
        lines = [self.pixels((start + along * np.eye(3)[axis]) * self.box) for start, axis in starts]
        return lines, [axis for _, axis in starts]

    def picture(self):
        """Bytes, with the top row first: the box with windows, on a pale ground."""
        fine = 3
        picture = np.full((self.size[1] * fine, self.size[0] * fine, 3), 225, np.uint8)
        for corners, normal, color in FACES:
            points = CUBE[corners] * self.box
            if (self.eye - points[0]) @ normal > 0:
                windows = [(SQUARE * (0.12, 0.2) + (x, y), 30) for x in (0.1, 0.33, 0.56, 0.79) for y in (0.2, 0.6)]
                for shape, paint in [(SQUARE, color), *windows]:
                    outline = self._replace(k1=0).pixels(points[0] + shape @ (points[[1, 3]] - points[0]))
                    paint = np.broadcast_to(paint, 3).tolist()
                    cv2.fillConvexPoly(picture, np.int32((outline * fine - 0.5) * 16), paint, cv2.LINE_AA, 4)
        picture = cv2.resize(picture, self.size, interpolation=cv2.INTER_AREA)
        if not self.k1:
            return picture
        grid = np.stack(np.meshgrid(*map(np.arange, self.size)), -1).reshape(-1, 1, 2) + 0.5
        straight = cv2.undistortPoints(grid, self.intrinsics, np.array([self.k1, 0, 0, 0.0]), P=self.intrinsics)
        places = np.float32(straight.reshape(*picture.shape[:2], 2) - 0.5)
        return cv2.remap(picture, places, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)


def save(picture, path, orientation=1, tags=None):
    """As a camera would. `tags` are EXIF's, by number."""
    image = Image.fromarray(picture)
    exif = Image.Exif()
    exif[274] = orientation
    if tags:
        exif.get_ifd(34665).update(tags)
    (image.transpose(AS_STORED[orientation]) if orientation > 1 else image).save(path, exif=exif, quality=95)
    return str(path)


def equivalent(shot):
    """The tag for the focal length on a full frame, which goes by the diagonal."""
    return {41989: round(shot.focal * np.hypot(36, 24) / np.hypot(*shot.size))}
