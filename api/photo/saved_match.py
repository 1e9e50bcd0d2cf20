"""A `SavedMatch` is what a matched camera keeps in the file, so that its match can be taken up again."""

import json
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import bpy
import numpy as np
from bpy.types import Camera, Image, Object

from ...core import PerspectiveError, Tracing
from ...core.images.straighten import growth, straightened
from ...core.numerics.arrays import Floats
from ...core.numerics.linear import affine
from ...core.photo.tracing import CORNERS
from .. import properties, saved
from ..images.photos import photo_facts, stem_of
from ..images.pixels import new_image, read_pixels
from ..scene.objects import is_deleted
from .photo_camera import show_behind
from .shown_photo import background_of

Side = Literal["width", "depth", "height"]
Anchor = Literal["front_left", "front_right", "back_left", "back_right", "centre"]

SIDES: tuple[Side, ...] = ("width", "depth", "height")
_ANCHORS = {
    "front_left": (0, 0),
    "front_right": (1, 0),
    "back_left": (0, 1),
    "back_right": (1, 1),
    "centre": (0.5, 0.5),
}

_tracings: dict[str, Tracing] = {}  # The last few, each of which remembers its solution.


class Scaling(NamedTuple):
    """This names the `side` that is `length` long, or else the longest, and the floor's point at the origin."""

    length: float = 2.0
    side: Side | None = None
    anchor: Anchor = "front_left"


@dataclass
class SavedMatch:
    """In a saved match, `frame` is the model's world matrix, and `is_open` says that the handles are shown."""

    tracing: Tracing
    photo: Image | None
    model: Object | None = None
    straight_copy: Image | None = None
    scaling: Scaling = field(default_factory=Scaling)
    frame: Floats = field(default_factory=lambda: np.eye(4))
    is_open: bool = False

    @classmethod
    def of(cls, camera: Object) -> "SavedMatch | None":
        stored = saved.MATCH.read(camera.data) if isinstance(camera.data, Camera) else None
        if not stored:
            return None
        try:
            text = stored["tracing"]
            tracing = _tracings.get(text) or _remembered(text, Tracing.from_dict(json.loads(text)))
            scaling = Scaling(*json.loads(stored["scaling"])[: len(Scaling._fields)])
            frame = np.reshape(stored["frame"], (4, 4))
        except (LookupError, ValueError, TypeError):
            return None
        if scaling.side not in (None, *SIDES) or scaling.anchor not in _ANCHORS or tracing.shape not in CORNERS:
            return None  # Only a later release knows such a match.
        model = properties.field(stored, "model", Object)
        if model and is_deleted(model):
            model = None
        photo = properties.field(stored, "photo", Image)
        straight_copy = properties.field(stored, "copy", Image)
        return cls(tracing, photo, model, straight_copy, scaling, frame, bool(stored.get("open")))

    def write(self, data: Camera) -> None:
        text = json.dumps(self.tracing.as_dict())
        _remembered(text, self.tracing)
        blocks = {"photo": self.photo, "model": self.model, "copy": self.straight_copy}
        fields = {
            "tracing": text,
            "scaling": json.dumps(self.scaling),
            "frame": self.frame.ravel().tolist(),
            "open": self.is_open,
            **{name: block for name, block in blocks.items() if block},
        }
        saved.MATCH.write(data, fields)

    @property
    def size(self) -> Floats:
        """Return the model's width, depth and height."""
        size = self.tracing.solution.match.size
        known = size.max() if self.scaling.side is None else size[SIDES.index(self.scaling.side)]
        return size * self.scaling.length / known

    @property
    def corners(self) -> Floats:
        """Return the model's corners, in its own space."""
        return self._from_match(self.tracing.solution.match.corners)

    @property
    def pose(self) -> Floats:
        """Return the camera's matrix in the model's own space."""
        match = self.tracing.solution.match
        return affine(match.rotation, self._from_match(match.position))

    def _from_match(self, points: Floats) -> Floats:
        size = self.size
        return points * size[0] - size * (*_ANCHORS[self.scaling.anchor], 0)

    def show(self, data: Camera, *, straight: bool) -> None:
        """Put the photograph behind the camera: in front of the scene while it is being traced."""
        if self.photo is None:
            raise PerspectiveError(f"The photograph of '{data.name}' has been removed; undo, or match it again")
        background = background_of(data)
        shown = background.image if background else None
        is_other = shown not in (None, self.photo, self.straight_copy)
        if shown and is_other and np.array_equal(np.array(shown.size), np.array(self.photo.size)):
            self.photo, self.straight_copy = shown, None  # The user has put a retouched one in its place.
        facts = photo_facts(self.photo)
        optics = self.tracing.solution.match.optics
        if straight and optics.distortion:
            background = show_behind(data, self._straightened(self.photo), growth=growth(optics, facts.size))
        else:
            background = show_behind(data, self.photo, facts.orientation)
        self.is_open = not straight
        background.display_depth = "FRONT" if self.is_open else "BACK"
        self.write(data)

    def _straightened(self, photo: Image) -> Image:
        optics = self.tracing.solution.match.optics
        lens = [optics.bend * max(self.tracing.image_size) ** 2, *(optics.principal_point / self.tracing.image_size)]
        former = self.straight_copy
        if former and np.allclose(saved.STRAIGHTENED_FOR.read(former) or 0, lens, rtol=0, atol=2e-5):
            return former
        values = straightened(read_pixels(photo), photo_facts(photo).orientation, optics)
        name = f"{stem_of(photo)} Straightened"
        if former and former.users <= 1:  # No material shows it.
            bpy.data.images.remove(former)
        self.straight_copy = new_image(name, values, photo)
        saved.STRAIGHTENED_FOR.write(self.straight_copy, lens)
        return self.straight_copy


def _remembered(text: str, tracing: Tracing) -> Tracing:
    if len(_tracings) > 16:
        del _tracings[next(iter(_tracings))]
    _tracings[text] = tracing
    return tracing
