"""`Document`: a model file that is open in Blender."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ...core import Cage, CageError, PerspectiveError
from ...formats.models.companions import companions
from ...formats.models.file_axes import FileAxes
from ...formats.models.integrity import check_complete
from ...formats.suffixes import MODEL_FORMATS, suffix
from ..bake import GEOMETRY
from ..cages.reading import has_stored_order, locate
from ..cameras.framing import Framing
from ..images.pixels import checked_size
from ..scene.typed import current_scene
from . import exporters, importers
from .losses import losses
from .renders import light_evenly, render_still


@dataclass
class Document:
    path: Path
    format: str
    frame: FileAxes
    references: list[Path]  # The textures, libraries and side files that it needs.
    warnings: list[str]

    def find(self, name: str) -> Any:
        objects = bpy.data.objects
        if name in objects:
            return objects[name]
        folded = {obj.name.casefold(): obj.name for obj in objects}
        close = [folded[match] for match in difflib.get_close_matches(name.casefold(), folded, 5, 0.5)]
        listed = ", ".join(map(repr, close or objects.keys()[:8])) or "none"
        raise PerspectiveError(
            f"'{self.path.name}' has no object named '{name}'; {'close names' if close else 'its objects'}: {listed}"
        )

    def cage(self, name: str | None = None) -> Cage:
        """The named cage or the only one, in the world, and ordered along Blender's axes."""
        # Only in a .blend file do an object's axes mean something; importers turn them to convert the up axis.
        axes = None if self.format == "Blender" else np.eye(3)
        if name is not None:
            return locate(self.find(name), axes=axes).cage
        cages, reasons = [], []
        for obj in current_scene().objects:
            if obj.type == "MESH":
                try:
                    cages.append(locate(obj, axes=axes).cage)
                except CageError as error:
                    reasons.append(str(error))
        if len(cages) > 1:
            names = ", ".join(cage.label for cage in cages[:8])
            raise CageError(f"'{self.path.name}' holds several cages ({names}); name one as {self.path.name}:NAME")
        if not cages:
            raise CageError(f"'{self.path.name}' holds no cage: {reasons[0] if reasons else 'it has no mesh'}")
        return cages[0]

    def content(self, names: Iterable[str] | None, cages: Iterable[str] = ()) -> list[Any]:
        """The named objects, or else the scene's models: no cages, cameras, lights, or empties that only group."""
        if names is not None:
            return [self.find(name) for name in names]
        objects, excluded = current_scene().objects, set(cages)
        parents = {obj.parent for obj in objects}
        chosen = [
            obj
            for obj in objects
            if obj.name not in excluded
            and not has_stored_order(obj)
            and obj.type not in ("CAMERA", "LIGHT", "LIGHT_PROBE", "SPEAKER")
            and not (obj.type == "EMPTY" and obj in parents)
        ]
        if not any(obj.type in GEOMETRY or obj.type == "FONT" for obj in chosen):
            raise PerspectiveError(f"'{self.path.name}' has no model besides its cages; name objects with --objects")
        return chosen

    def save(self, path: Path, extension: str | None = None) -> list[str]:
        """Write the scene in the format of `extension` or of the path. Returns what that format cannot keep."""
        extension = extension or suffix(path)
        kind = format_of(extension, path)
        lost = losses(kind)
        exporters.export(path, extension, self.frame if kind == self.format else None)
        return lost

    def set_resolution(self, size: tuple[int, int]) -> None:
        render = current_scene().render
        render.resolution_x, render.resolution_y, _, _ = Framing(*checked_size(size), 1, 1).checked()
        render.resolution_percentage = 100

    def release_markers(self) -> list[str]:
        """Markers that are bound to cameras would overrule a new one. Returns a warning if there were any."""
        bound = [marker for marker in current_scene().timeline_markers if marker.camera]
        for marker in bound:
            marker.camera = None
        return ["Timeline markers no longer switch cameras in the output"] if bound else []

    def framing(self) -> dict[str, Any]:
        framing = Framing.of_scene(current_scene())
        return {"resolution": framing[:2], "pixel_aspect": framing[2:]}

    def render(self, path: Path, engine: str | None, samples: int | None) -> list[str]:
        """A model file has no render settings of its own. It gets Cycles, which needs no graphics card."""
        if self.format == "Blender":
            return render_still(path, engine, samples)
        light_evenly()
        return render_still(path, engine or "cycles", samples or 64)


def format_of(extension: str, path: Path) -> str:
    if extension not in MODEL_FORMATS:
        raise PerspectiveError(f"'{path.name}' is no model file that can be used here: {' '.join(MODEL_FORMATS)}")
    return MODEL_FORMATS[extension]


def open_document(path: Path) -> Document:
    """Replace everything in Blender with this file. Scripts inside it never run."""
    path = Path(path).absolute()
    kind = format_of(suffix(path), path)
    warnings = check_complete(path)
    frame = importers.load(path, kind)
    if kind != "Blender" and not bpy.data.objects:
        raise PerspectiveError(f"'{path.name}' holds nothing that Blender can import as {kind}; it may be damaged")
    images = [image for image in bpy.data.images if image.source == "FILE" and image.users and not image.packed_file]
    blocks: list[Any] = [*images, *bpy.data.libraries]
    references = [Path(bpy.path.abspath(block.filepath, library=block.library)) for block in blocks] + companions(path)
    if missing := sorted({file.name for file in references if not file.exists()}):
        warnings.append(f"Files that '{path.name}' refers to are missing: {', '.join(missing[:5])}")
    return Document(path, kind, frame, references, warnings)
