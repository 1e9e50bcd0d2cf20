"""A camera that follows the eye and a parallelogram by itself.

An empty rides on the screen, square to it, and drivers find the eye in its space. The camera is its child, at the eye.
Its lens and shift follow from where the eye is, and the shear that a leaning screen needs stays the same.
"""

import bpy
import numpy as np
from bpy.types import CopyLocationConstraint, CopyScaleConstraint, Object, Scene

from ...core import Cage
from ...core.numerics.arrays import Floats
from ...core.numerics.linear import affine, lengths, normalized, transform
from ..cages.reading import locate
from ..cameras.lenses import camera_of
from ..scene import buffers
from ..scene.access import link_beside, lock
from ..scene.drivers import Variable, drive
from ..scene.parents import Parent, reparent
from ..scene.placement import invertible, refresh, world_matrix
from ..scene.stack import DEFORMERS, enabled
from ..scene.typed import key_of, mesh_of, narrowed
from .setups import Setup

_SENSOR = 36


def is_parallelogram(quad: Cage) -> bool:
    a, b, c, d = quad.corners
    return bool(lengths(a + c - b - d) <= max(1e-4 * quad.size, 2 * quad.tolerance))


def stand_at(camera: Object, eye: Object) -> None:
    narrowed(camera.constraints.new("COPY_LOCATION"), CopyLocationConstraint).target = eye
    lock(camera)


def add_rider(name: str, place: Floats, setup: Setup, camera: Object, scene: Scene) -> Object:
    """An empty that goes with the screen from now on."""
    rider = bpy.data.objects.new(name, None)
    rider.matrix_basis = buffers.to_matrix(place)
    rider.empty_display_size = 0.1
    lock(rider)
    link_beside(rider, camera, scene)
    if setup.screen:
        reparent({rider: _holder(setup.screen, setup)})
    if setup.screen and rider.parent_type != "OBJECT":
        _scale_with(rider, setup.screen)
    return rider


def _holder(screen: Object, setup: Setup) -> Parent:
    """Three of its vertices, where the object's own matrix does not say where the quad is."""
    if setup.options.kind == "portal":
        return Parent(screen)
    is_deformed = key_of(screen.data) or any(each.type in (*DEFORMERS, "NODES") for each in enabled(screen.modifiers))
    if invertible(world_matrix(screen, refresh())) and not is_deformed:
        return Parent(screen)
    vertices = setup.options.vertices
    if not vertices:
        reading = locate(screen, use_selection=False)
        vertices = reading.vertices[np.unique(reading.corners, return_index=True)[1]].tolist()
    if max(vertices) >= len(mesh_of(screen).vertices):
        return Parent(screen)
    return Parent(screen, "VERTEX_3", vertices=tuple(vertices[:3]))


def _scale_with(rider: Object, screen: Object) -> None:
    """Vertices hand no scale on to their children."""
    world = world_matrix(screen, refresh())
    if not invertible(world):
        return
    copy = narrowed(rider.constraints.new("COPY_SCALE"), CopyScaleConstraint)
    copy.target = screen
    copy.use_make_uniform = copy.use_offset = True
    rider.scale = (float(lengths(world[:3, :3].T).prod() ** (-1 / 3)),) * 3


def make_live(camera: Object, quad: Cage, setup: Setup, eye: Object, scene: Scene) -> Object:
    """Returns the empty on the screen."""
    a, b, c, d = quad.corners
    across = (b - a + c - d) / 2
    up = (d - a + c - b) / 2
    normal = np.cross(across, up)
    axes = normalized(np.array([across, np.cross(normal, across), normal]))
    frame = add_rider(f"{setup.options.name} Frame", affine(axes.T, quad.corners.mean(0)), setup, camera, scene)
    _find_eye(frame, eye, float(lengths(across)))

    lean = transform(affine(axes), normalized(up))
    camera.parent = frame
    camera.matrix_parent_inverse = buffers.to_matrix(affine(np.column_stack([(1, 0, 0), lean, (0, 0, 1)])))
    stand_at(camera, eye)
    _look_through(camera, frame, lean)
    return frame


def _find_eye(frame: Object, eye: Object, width: float) -> None:
    """Properties of the frame: the eye along its axes, the screen's width, and the depth that the camera sees it at."""
    known = {f"e{axis}": Variable(eye, f"matrix_world[3][{row}]") for row, axis in enumerate("xyz")}
    for column, name in enumerate("abco"):
        known |= {name + axis: Variable(frame, f"matrix_world[{column}][{row}]") for row, axis in enumerate("xyz")}

    def length(name: str) -> str:
        return f"max(sqrt({name}x*{name}x + {name}y*{name}y + {name}z*{name}z), 1e-9)"

    formulas = {
        f"eye_{axis}": f"((ex-ox)*{name}x + (ey-oy)*{name}y + (ez-oz)*{name}z) / {length(name)}"
        for axis, name in zip("xyz", "abc", strict=True)
    }
    formulas["width"] = f"{width:.9g} * {length('a')}"
    formulas["depth"] = "max(sqrt(blur*(x*x + y*y) + z*z), 1e-6)"
    for name, formula in formulas.items():
        frame[name] = 1.0
        drive(frame, f'["{name}"]', formula, known | _found_in(frame))


def _found_in(frame: Object) -> dict[str, Variable]:
    found = {axis: Variable(frame, f'["eye_{axis}"]') for axis in "xyz"}
    found |= {name: Variable(frame, f'["{name}"]') for name in ("width", "depth")}
    return found | {"blur": Variable(None, "render.use_motion_blur")}


def _look_through(camera: Object, frame: Object, lean: Floats) -> None:
    """Cycles blurs a camera's matrix and lens, but not its shift. So with motion blur, the camera's axis leans toward
    the middle of the screen instead, which gives the same picture."""
    known = _found_in(frame)
    side = "(-1 if z < 0 else 1)"  # From behind, left and right swap, so that the picture is not mirrored.
    for index, formula in {0: side, 8: "blur * x / depth", 9: "blur * y / depth", 10: "z / depth"}.items():
        drive(camera, "matrix_parent_inverse", formula, known, index)
    formulas = {
        "sensor_width": f"max({_SENSOR}, width / depth)",  # Blender's shortest lens is 1 mm.
        "lens": f"max({_SENSOR} * depth / width, 1)",
        "shift_x": f"(blur - 1) * {side} * (x - y * {lean[0] / lean[1]:.9g}) / width",
        "shift_y": f"(blur - 1) * y / ({lean[1]:.9g} * width)",
        "stereo.convergence_distance": "depth",
    }
    for path, formula in formulas.items():
        drive(camera_of(camera), path, formula, known)
