"""A `ScreenSetup` is what a screen's camera was made from. The camera keeps it, so that it can be made again."""

import json
from dataclasses import asdict, dataclass, field, replace
from typing import Literal

import bpy
import bmesh
import numpy as np
from bpy.types import Object, Scene

from ...core import Cage, PerspectiveError
from ...core.numerics.arrays import EPS32, Floats
from ...core.numerics.linear import transform
from .. import properties, saved
from ..cages.read_cage import CageLike, as_cage, evaluated_mesh, locate_corners
from ..cameras.eye import EyeLike, eye_point
from ..cameras.lens import camera_of
from ..cameras.render_settings import Keep
from ..scene import buffers
from ..scene.objects import is_deleted, one_object
from ..scene.transforms import evaluated_depsgraph, world_matrix
from ..scene.typed import mesh_of, not_none

ScreenKind = Literal["still", "live", "baked", "portal"]
LayoutChoice = Literal["auto", "uv", "unrolled"]


@dataclass
class ScreenOptions:
    kind: ScreenKind = "still"
    keep: Keep = "resolution"
    rotate: int = 0
    frames: list[int] = field(default_factory=list)
    layout: LayoutChoice = "auto"
    name: str = "Screen"
    corners: list[list[float]] = field(default_factory=list)  # Of a quad that is no object.
    vertices: list[int] = field(default_factory=list)  # Of a quad that is only a part of its mesh.
    point: list[float] = field(default_factory=list)  # Of an eye that is no object.


@dataclass
class ScreenSetup:
    options: ScreenOptions
    screen: Object | None = None
    eye: Object | None = None
    parts: dict[str, Object] = field(default_factory=dict)  # The objects that were made for the camera, by their job.

    @classmethod
    def of_camera(cls, obj: Object) -> "ScreenSetup | None":
        """Return what a camera was made from, or None for other objects and for a later release's kinds."""
        stored = _stored(obj)
        options = properties.from_fields(ScreenOptions, properties.from_json(stored.get("options"), dict))
        if options is None:
            return None
        return cls(options, _unless_deleted(stored.get("screen")), _unless_deleted(stored.get("eye")), _parts(stored))

    def store(self, camera: Object) -> None:
        for job, part in self.parts.items():
            saved.SCREEN_PART.write(part, job)
        objects = {key: obj for key, obj in (("screen", self.screen), ("eye", self.eye)) if obj}
        saved.SCREEN_SETUP.write(
            camera_of(camera), {"options": json.dumps(asdict(self.options)), "parts": self.parts} | objects
        )

    def with_quad(self, quad: CageLike) -> "ScreenSetup":
        if not isinstance(quad, Object | str):
            cage = as_cage(quad)
            return replace(
                self, options=replace(self.options, corners=cage.corners.tolist(), name=cage.name or "Screen")
            )
        screen = one_object(quad, "The cage")
        reading = locate_corners(screen)
        vertices = []
        if not reading.whole:
            vertices = reading.vertices[np.unique(reading.corners, return_index=True)[1]].tolist()
        return replace(self, screen=screen, options=replace(self.options, vertices=vertices, name=screen.name))

    def with_eye(self, eye: EyeLike, scene: Scene) -> "ScreenSetup":
        if isinstance(eye, Object):
            return replace(self, eye=one_object(eye, "The eye"), options=replace(self.options, point=[]))
        return replace(self, eye=None, options=replace(self.options, point=eye_point(eye, scene).tolist()))

    def shares_screen(self, other: "ScreenSetup") -> bool:
        own, others = self.options, other.options
        return (self.screen, own.corners, {*own.vertices}) == (other.screen, others.corners, {*others.vertices})

    def eye_place(self) -> Floats:
        if self.eye:
            return world_matrix(self.eye, evaluated_depsgraph())[:3, 3]
        if not self.options.point:
            raise PerspectiveError(
                f"The eye of '{self.options.name}' has been deleted; select the screen, and add its camera again"
            )
        return np.array(self.options.point)

    def screen_object(self) -> Object:
        if self.screen is None:
            raise PerspectiveError(f"The screen '{self.options.name}' has been deleted; delete its camera too")
        return self.screen

    def quad(self) -> Cage:
        """Return the screen's quad as it is now, whatever is selected."""
        options = self.options
        if options.corners:
            cage = Cage(options.corners, options.name)
        elif options.vertices:
            cage = _part_of(self.screen_object(), options.vertices)
        else:
            cage = locate_corners(self.screen_object(), use_selection=False).cage
        return as_cage(cage, rotate=options.rotate)


def _stored(obj: Object) -> properties.Fields:
    if obj.type != "CAMERA":
        return {}
    return saved.SCREEN_SETUP.read(camera_of(obj)) or {}


def _parts(stored: properties.Fields) -> dict[str, Object]:
    parts = stored.get("parts")
    if not isinstance(parts, dict):
        return {}
    return {job: part for job, part in parts.items() if isinstance(part, Object)}


def parts_in_use() -> set[Object]:
    """Return the objects that were made for any camera which is still in a scene."""
    cameras = [obj for obj in bpy.data.objects if obj.type == "CAMERA" and not is_deleted(obj)]
    return {part for camera in cameras for part in _parts(_stored(camera)).values()}


def _unless_deleted(obj: object) -> Object | None:
    if isinstance(obj, Object) and not is_deleted(obj):
        return obj
    return None


def _part_of(screen: Object, vertices: list[int]) -> Cage:
    """Return the cage of some of a mesh's vertices, as deformed, unless modifiers change the number of vertices."""
    mesh = mesh_of(screen)
    depsgraph = evaluated_depsgraph()
    own = bmesh.from_edit_mesh(mesh).verts if mesh.is_editmode else mesh.vertices
    if max(vertices) >= len(own):
        raise PerspectiveError(
            f"The face of '{screen.name}' that was the screen is gone; select a face, and add its camera again"
        )
    with evaluated_mesh(screen, depsgraph) as shown:
        if len(not_none(shown).vertices) == len(own):
            local = buffers.positions(not_none(shown))[vertices].astype(float)
        else:
            if isinstance(own, bmesh.types.BMVertSeq):
                own.ensure_lookup_table()
            local = np.array([own[index].co for index in vertices], float)
    world = world_matrix(screen, depsgraph)
    rounding = EPS32 * float((np.abs(local) @ np.abs(world[:3, :3]).T).max())
    return Cage(transform(world, local), screen.name, rounding=rounding)


def all_setups() -> dict[Object, ScreenSetup]:
    """Return the setup of every screen camera that is in some scene."""
    if not any(saved.SCREEN_SETUP.read(data) for data in bpy.data.cameras):
        return {}
    found = {obj: ScreenSetup.of_camera(obj) for obj in bpy.data.objects}
    return {camera: setup for camera, setup in found.items() if setup and not is_deleted(camera)}
