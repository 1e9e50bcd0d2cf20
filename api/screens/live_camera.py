"""A live camera follows the eye and a parallelogram by itself.

An empty rides on the screen, square to it, and drivers find the eye in its space. The camera is its child, at the eye.
Its lens and shift follow from where the eye is, and the shear that a leaning screen needs stays the same.
"""

import bpy
import numpy as np
from bpy.types import CopyLocationConstraint, Object, Scene

from ...core import Cage
from ...core.numerics.arrays import Floats
from ...core.numerics.linear import affine, lengths, normalized, transform
from .. import saved
from ..cages.read_cage import locate_corners
from ..cameras.lens import camera_of
from ..scene import buffers
from ..scene.collections import link_beside
from ..scene.drivers import Variable, drive
from ..scene.modifier_stack import DEFORMERS, enabled
from ..scene.objects import lock
from ..scene.parents import Parent, reparent
from ..scene.transforms import evaluated_depsgraph, invertible, world_matrix
from ..scene.typed import as_type, key_of, mesh_of
from .setup import ScreenSetup

_SENSOR = 36


def is_parallelogram(quad: Cage) -> bool:
    a, b, c, d = quad.corners
    return bool(lengths(a + c - b - d) <= max(1e-4 * quad.size, 2 * quad.tolerance))


def stand_at(camera: Object, eye: Object) -> None:
    as_type(camera.constraints.new("COPY_LOCATION"), CopyLocationConstraint).target = eye
    lock(camera)


def add_screen_empty(name: str, place: Floats, setup: ScreenSetup, camera: Object, scene: Scene) -> Object:
    """Add an empty that moves with the screen from now on."""
    empty = bpy.data.objects.new(name, None)
    empty.matrix_basis = buffers.to_matrix(place)
    empty.empty_display_size = 0.1
    lock(empty)
    link_beside(empty, camera, scene)
    if setup.screen and is_scaled_flat(setup.screen):  # Its children would be flat too.
        empty.location = (place - world_matrix(setup.screen, evaluated_depsgraph()))[:3, 3].tolist()
        copy = as_type(empty.constraints.new("COPY_LOCATION"), CopyLocationConstraint)
        copy.target = setup.screen
        copy.use_offset = True
    elif setup.screen:
        reparent({empty: _holder(setup.screen, setup)})
    return empty


def is_scaled_flat(screen: Object) -> bool:
    return not invertible(buffers.to_array(screen.matrix_world))


def _holder(screen: Object, setup: ScreenSetup) -> Parent:
    """Return what to parent to: the screen, or three of its vertices if its matrix does not place the quad."""
    if setup.options.kind == "portal":
        return Parent(screen)
    is_deformed = key_of(screen.data) or any(each.type in (*DEFORMERS, "NODES") for each in enabled(screen.modifiers))
    if not is_deformed:
        return Parent(screen)
    vertices = setup.options.vertices
    if not vertices:
        reading = locate_corners(screen, use_selection=False)
        vertices = reading.vertices[np.unique(reading.corners, return_index=True)[1]].tolist()
    if max(vertices) >= len(mesh_of(screen).vertices):
        return Parent(screen)
    return Parent(screen, "VERTEX_3", vertices=tuple(vertices[:3]))


def add_drivers(camera: Object, quad: Cage, setup: ScreenSetup, eye: Object, scene: Scene) -> Object:
    """Make the camera follow the eye and the quad, and return the empty on the screen."""
    a, b, c, d = quad.corners
    across = (b - a + c - d) / 2
    up = (d - a + c - b) / 2
    normal = np.cross(across, up)
    axes = normalized(np.array([across, np.cross(normal, across), normal]))
    frame = add_screen_empty(f"{setup.options.name} Frame", affine(axes.T, quad.corners.mean(0)), setup, camera, scene)
    _find_eye(frame, eye, float(lengths(across)))

    lean = transform(affine(axes), normalized(up))
    camera.parent = frame
    camera.matrix_parent_inverse = buffers.to_matrix(affine(np.column_stack([(1, 0, 0), lean, (0, 0, 1)])))
    stand_at(camera, eye)
    _look_through(camera, frame, lean)
    return frame


def _find_eye(frame: Object, eye: Object, width: float) -> None:
    """Give the frame driven properties for the eye's position along its axes, and for the screen's width."""
    known = {f"e{axis}": Variable(eye, f"matrix_world[3][{row}]") for row, axis in enumerate("xyz")}
    for column, name in enumerate("abco"):
        known |= {name + axis: Variable(frame, f"matrix_world[{column}][{row}]") for row, axis in enumerate("xyz")}

    def length(name: str) -> str:
        return f"max(sqrt({name}x*{name}x + {name}y*{name}y + {name}z*{name}z), 1e-9)"

    def along(name: str) -> str:
        return f"((ex-ox)*{name}x + (ey-oy)*{name}y + (ez-oz)*{name}z) / {length(name)}"

    formulas = {
        saved.EYE_X: along("a"),
        saved.EYE_Y: along("b"),
        saved.EYE_Z: along("c"),
        saved.SCREEN_WIDTH: f"{width:.9g} * {length('a')}",
    }
    for driven, formula in formulas.items():
        driven.write(frame, 1.0)
        drive(frame, driven.data_path, formula, known)


def _look_through(camera: Object, frame: Object, lean: Floats) -> None:
    driven = {"x": saved.EYE_X, "y": saved.EYE_Y, "z": saved.EYE_Z, "width": saved.SCREEN_WIDTH}
    known = {name: Variable(frame, each.data_path) for name, each in driven.items()}
    side = "(-1 if z < 0 else 1)"  # From behind, left and right swap, so that the picture is not mirrored.
    for index in 0, 10:
        drive(camera, "matrix_parent_inverse", side, known, index)
    depth = "max(abs(z), 1e-6)"
    formulas = {
        "sensor_width": f"max({_SENSOR}, width / {depth})",  # Blender's shortest lens is 1 mm.
        "lens": f"max({_SENSOR} * {depth} / width, 1)",
        "shift_x": f"{side} * (y * {lean[0] / lean[1]:.9g} - x) / width",
        "shift_y": f"-y / ({lean[1]:.9g} * width)",
        "stereo.convergence_distance": depth,
    }
    for path, formula in formulas.items():
        drive(camera_of(camera), path, formula, known)
