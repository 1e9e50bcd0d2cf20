"""Import fSpy adds the camera of an fSpy project."""

import os
import tempfile
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Image, Object, Scene

from ...core import PerspectiveError
from ...core.numerics.linear import lengths
from ...core.photo.optics import Optics
from ...formats.fspy import Project, read_project
from ...formats.images.read import known_suffix
from ..cameras.render_settings import Framing, activate_camera
from ..cameras.scenes import scene_or_current
from ..images.photos import open_photo, photo_facts
from ..images.pixels import image_size
from ..report import Report
from ..scene.objects import check_local
from .photo_camera import placed, set_lens, show_behind


def import_fspy(path: str | os.PathLike[str], scene: Scene | None = None, report: Report | None = None) -> Object:
    """Add the camera of an fSpy project, with its photograph packed behind it. It becomes the scene's camera.

    The project's reference distance is converted to the scene's units.

    >>> try:
    ...     api.import_fspy("missing.fspy")
    ... except api.PerspectiveError as error:
    ...     print(str(error)[:16])
    There is no file
    """
    home = scene_or_current(scene)
    check_local(home)
    file = Path(bpy.path.abspath(os.fspath(path)))
    project = read_project(file)
    framing = Framing(*project.size, 1.0, 1.0).checked()
    image, orientation = _packed_photo(project, file)

    world = project.world.copy()
    if project.meters:
        world[:3, 3] *= project.meters / home.unit_settings.scale_length
    data = bpy.data.cameras.new(f"{file.stem} Camera")
    set_lens(data, Optics(project.focal_px, project.principal_point), project.size, float(lengths(world[:3, 3])) or 1)
    show_behind(data, image, orientation)
    camera = placed(data.name, data, world, home)
    activate_camera(camera, framing, home, report or Report())
    return camera


def _packed_photo(project: Project, file: Path) -> tuple[Image, int]:
    """Return the project's photograph, and the orientation in which fSpy showed it. Its older versions ignore EXIF."""
    name = file.stem + known_suffix(project.image)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, name).write_bytes(project.image)
        try:
            image = open_photo(Path(folder, name))
        except PerspectiveError:
            raise PerspectiveError(
                f"The photograph in '{file.name}' is damaged, or of a kind that Blender cannot read"
            ) from None
        image.pack()
    image.filepath_raw = image.packed_files[0].filepath = f"//{name}"
    facts = photo_facts(image)
    for size, orientation in (facts.size, facts.orientation), (image_size(image), 1):
        if np.isclose(size[0] / size[1], project.size[0] / project.size[1], rtol=0.005):
            return image, orientation
    bpy.data.images.remove(image)
    raise PerspectiveError(f"The camera in '{file.name}' is for a picture of another shape; save it again in fSpy")
