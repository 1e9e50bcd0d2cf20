"""`Setup`: what a screen's camera was made from. The camera keeps it, so that it can be made again."""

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
from ..cages.reading import CageLike, as_cage, evaluated_mesh, locate
from ..cameras.eyes import EyeLike, eye_point
from ..cameras.framing import Keep
from ..cameras.lenses import camera_of
from ..scene import buffers
from ..scene.access import one_object
from ..scene.placement import refresh, world_matrix
from ..scene.typed import mesh_of, present

SETUP_PROPERTY = "perspective_map_screen"
PART_PROPERTY = "perspective_map_part"  # On an object that was made for a camera: its job.

Kind = Literal["still", "live", "baked", "portal"]
LayoutChoice = Literal["auto", "uv", "unrolled"]


@dataclass
class Options:
    kind: Kind = "still"
    keep: Keep = "resolution"
    rotate: int = 0
    frames: list[int] = field(default_factory=list)
    layout: LayoutChoice = "auto"
    name: str = "Screen"
    corners: list[list[float]] = field(default_factory=list)  # Of a quad that is no object.
    vertices: list[int] = field(default_factory=list)  # Of a quad that is only a part of its mesh.
    point: list[float] = field(default_factory=list)  # Of an eye that is no object.


@dataclass
class Setup:
    options: Options
    screen: Object | None = None
    eye: Object | None = None
    parts: dict[str, Object] = field(default_factory=dict)  # The objects that were made for the camera, by their job.

    @classmethod
    def of_camera(cls, obj: Object) -> "Setup | None":
        stored = camera_of(obj).get(SETUP_PROPERTY) if obj.type == "CAMERA" else None
        if not stored:
            return None
        parts = {job: part for job, part in stored["parts"].items() if part}
        screen, eye = (_unless_deleted(stored.get(key)) for key in ("screen", "eye"))
        return cls(Options(**json.loads(stored["options"])), screen, eye, parts)

    def store(self, camera: Object) -> None:
        for job, part in self.parts.items():
            part[PART_PROPERTY] = job
        objects = {key: obj for key, obj in (("screen", self.screen), ("eye", self.eye)) if obj}
        camera_of(camera)[SETUP_PROPERTY] = {"options": json.dumps(asdict(self.options)), "parts": self.parts} | objects

    def with_quad(self, quad: CageLike) -> "Setup":
        if not isinstance(quad, Object | str):
            cage = as_cage(quad)
            return replace(
                self, options=replace(self.options, corners=cage.corners.tolist(), name=cage.name or "Screen")
            )
        screen = one_object(quad, "The cage")
        reading = locate(screen)
        vertices = []
        if not reading.whole:
            vertices = reading.vertices[np.unique(reading.corners, return_index=True)[1]].tolist()
        return replace(self, screen=screen, options=replace(self.options, vertices=vertices, name=screen.name))

    def with_eye(self, eye: EyeLike, scene: Scene) -> "Setup":
        if isinstance(eye, Object):
            return replace(self, eye=one_object(eye, "The eye"), options=replace(self.options, point=[]))
        return replace(self, eye=None, options=replace(self.options, point=eye_point(eye, scene).tolist()))

    def shares_screen(self, other: "Setup") -> bool:
        own, others = self.options, other.options
        return (self.screen, own.corners, {*own.vertices}) == (other.screen, others.corners, {*others.vertices})

    def eye_place(self) -> Floats:
        if self.eye:
            return world_matrix(self.eye, refresh())[:3, 3]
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
        """As it is now, whatever is selected."""
        options = self.options
        if options.corners:
            cage = Cage(options.corners, "" if options.name == "Screen" else options.name)
        elif options.vertices:
            cage = _part_of(self.screen_object(), options.vertices)
        else:
            cage = locate(self.screen_object(), use_selection=False).cage
        return as_cage(cage, rotate=options.rotate)


def _unless_deleted(obj: Object | None) -> Object | None:
    """Deleting only takes an object out of its collections while a camera still refers to it."""
    return obj if obj and obj.users_collection else None


def _part_of(screen: Object, vertices: list[int]) -> Cage:
    """As deformed, unless modifiers change the number of vertices."""
    mesh = mesh_of(screen)
    depsgraph = refresh()
    own = bmesh.from_edit_mesh(mesh).verts if mesh.is_editmode else mesh.vertices
    if max(vertices) >= len(own):
        raise PerspectiveError(
            f"The face of '{screen.name}' that was the screen is gone; select a face, and add its camera again"
        )
    with evaluated_mesh(screen, depsgraph) as shown:
        if len(present(shown).vertices) == len(own):
            local = buffers.positions(present(shown))[vertices].astype(float)
        else:
            if isinstance(own, bmesh.types.BMVertSeq):
                own.ensure_lookup_table()
            local = np.array([own[index].co for index in vertices], float)
    world = world_matrix(screen, depsgraph)
    rounding = EPS32 * float((np.abs(local) @ np.abs(world[:3, :3]).T).max())
    return Cage(transform(world, local), screen.name, rounding=rounding)


def all_setups() -> dict[Object, Setup]:
    """Of the cameras that are in some scene."""
    if not any(data.get(SETUP_PROPERTY) for data in bpy.data.cameras):
        return {}
    found = {obj: Setup.of_camera(obj) for obj in bpy.data.objects}
    return {camera: setup for camera, setup in found.items() if setup and camera.users_collection}
