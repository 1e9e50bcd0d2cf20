"""A `Document` is a model file that is open in Blender."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from unicodedata import normalize

import bpy
import numpy as np
from bpy.types import Image, Library, Object
from numpy.typing import ArrayLike

from ...core import Cage, CageError, PerspectiveError
from ...core.errors import counted
from ...core.images.rectify import checked_size
from ...core.uv.slip import VISIBLE_SLIP
from ...formats.models.companions import companions
from ...formats.models.file_axes import FileAxes
from ...formats.models.integrity import check_complete
from ...formats.suffixes import MODEL_FORMATS, ModelFormat, suffix
from ..bake.mesh_copy import is_replaced
from ..bake.object_types import GEOMETRY_TYPES
from ..cages.read_cage import has_stored_order, locate_corners
from ..cameras.render_settings import Framing
from ..live.proxy import hand_to_proxy
from ..scene.compat import Engine, set_engine
from ..scene.instances import shows_collection
from ..scene.typed import current_scene
from ..textures import export
from ..textures.update import update_textures
from ..uv.subdivide_for_export import SubdivisionReport, subdivide_uv
from . import exporters, importers
from .losses import losses
from .operator_calls import clear
from .origins import Origin
from .output_check import ShapeCheck, inventory_warnings, shown_inventory
from .renders import light_evenly, render_still
from .shared_data import share_again, sharers

_NO_MODELS = ("CAMERA", "LIGHT", "LIGHT_PROBE", "SPEAKER")


@dataclass
class Document:
    origin: Origin
    references: list[Path]  # The textures, libraries and side files that it needs.
    warnings: list[str]
    is_subdivided: bool = False  # Then its user has chosen how far textures may slip.
    sharers: list[list[Object]] = field(default_factory=sharers)

    @property
    def path(self) -> Path:
        return self.origin.path

    @property
    def format(self) -> ModelFormat:
        return self.origin.format

    @property
    def file_axes(self) -> FileAxes:
        return self.origin.file_axes

    def _named(self, name: str) -> list[Object]:
        """Return the objects of a name in any Unicode form. An OBJ's `o` stands for all its groups."""
        parts = [obj for obj, section in self.origin.sections.items() if name in section]
        if parts or name in bpy.data.objects:
            return parts or [bpy.data.objects[name]]
        return [obj for obj in bpy.data.objects if normalize("NFC", obj.name) == normalize("NFC", name)]

    def find(self, name: str) -> Object:
        objects = bpy.data.objects
        if found := self._named(name):
            return found[0]
        folded = {obj.name.casefold(): obj.name for obj in objects}
        close = [folded[match] for match in difflib.get_close_matches(name.casefold(), folded, 5, 0.5)]
        missing = f"'{self.path.name}' has no object named '{name}'"
        if close:
            raise PerspectiveError(f"{missing}; close names: {_listed(close)}")
        raise PerspectiveError(f"{missing}; its objects: {_listed(objects.keys()[:8])}")

    def cage(self, name: str | None = None) -> Cage:
        """Return the named cage or the only one, in the world, and ordered along Blender's axes."""
        # Only in a .blend file do an object's axes mean something; importers turn them to convert the up axis.
        axes = None if self.format == "Blender" else np.eye(3)
        if name is not None:
            return locate_corners(self.find(name), axes=axes).cage
        cages = []
        reasons = []
        for obj in current_scene().objects:
            if obj.type == "MESH":
                try:
                    cages.append(locate_corners(obj, axes=axes).cage)
                except CageError as error:
                    reasons.append(str(error))
        if len(cages) > 1:
            names = ", ".join(cage.label for cage in cages[:8])
            raise CageError(f"'{self.path.name}' holds several cages ({names}); name one as {self.path.name}:NAME")
        if not cages:
            reason = next(iter(reasons), "it has no mesh")
            raise CageError(f"'{self.path.name}' holds no cage: {reason}")
        return cages[0]

    def content(self, names: Iterable[str] | None, cages: Iterable[str] = ()) -> list[Object]:
        """Return the named objects, or else the scene's models.

        Cages, cameras, lights, empties that only group, and text that a mesh has replaced are no models.
        """
        if names is not None:
            return [obj for name in names for obj in self._named(name) or [self.find(name)]]
        objects = current_scene().objects
        excluded = {obj for name in cages for obj in self._named(name)}
        parents = {obj.parent for obj in objects}
        chosen = [
            obj
            for obj in objects
            if obj not in excluded
            and not has_stored_order(obj)
            and not is_replaced(obj)
            and not exporters.is_helper(obj)
            and obj.type not in _NO_MODELS
            and not (obj.type == "EMPTY" and obj in parents)
        ]
        if not any(obj.type in GEOMETRY_TYPES or obj.type == "FONT" or shows_collection(obj) for obj in chosen):
            raise PerspectiveError(f"'{self.path.name}' has no model besides its cages; name objects with --objects")
        return chosen

    def save(self, path: Path, extension: str | None = None) -> list[str]:
        """Write the scene in the format of `extension` or of the path. Returns what the output lacks.

        For any format but Blender's, that uses the scene up.
        """
        extension = extension or suffix(path)
        kind = format_of(extension, path)
        share_again(self.sharers)
        lost = losses(kind, self.format)
        before = self.origin.inventory
        if kind != "Blender":
            before = shown_inventory() if self.format == "Blender" else before
            lost += self._slip_warnings(kind)
            export.remove_corrections(list(bpy.data.objects))
            for empty in [obj for obj in current_scene().objects if shows_collection(obj) and obj.modifiers]:
                hand_to_proxy(empty)
        shapes = ShapeCheck(kind)
        exporters.export(path, extension, self.origin)
        return lost + inventory_warnings(before, path, kind) + shapes.warnings(path)

    def close(self) -> None:
        """Close the document. Windows cannot replace a file that is open, as an animated USD stage stays."""
        clear()

    def subdivide(self, objects: list[Object], texels: float) -> SubdivisionReport:
        """Subdivide those of the objects that need it, until their plain UVs are within so many texels."""
        self.is_subdivided = True
        if chosen := list(filter(export.can_be_subdivided, objects)):
            report = subdivide_uv(chosen, texels)
        else:
            report = SubdivisionReport()
        update_textures(objects, report)  # For Generated and Object coordinates, which no cut mends.
        return report

    def _slip_warnings(self, kind: str) -> list[str]:
        if self.is_subdivided or kind == "STL":
            return []
        slips = export.measure_slips([obj for obj in current_scene().objects if not exporters.is_helper(obj)])
        visible = [obj for obj, slip in slips.items() if slip > VISIBLE_SLIP]
        if not visible:
            return []
        worst = max(visible, key=slips.__getitem__)
        others = f" and {counted(len(visible) - 1, 'other object')}" if len(visible) > 1 else ""
        return [
            f"{kind} has plain UVs only, so textures slip by up to {slips[worst]:.2%} of their width on '{worst.name}'"
            f"{others}; subdivide for export with --subdivide TEXELS, such as --subdivide 0.5"
        ]

    def set_resolution(self, size: ArrayLike) -> None:
        width, height = checked_size(size)
        Framing(width, height, 1, 1).checked()
        render = current_scene().render
        render.resolution_x = width
        render.resolution_y = height
        render.resolution_percentage = 100

    def release_markers(self) -> list[str]:
        """Unbind markers from cameras, since they would overrule a new one. Return a warning if there were any."""
        bound = [marker for marker in current_scene().timeline_markers if marker.camera]
        for marker in bound:
            marker.camera = None
        if not bound:
            return []
        return ["Timeline markers no longer switch cameras in the output"]

    def use_cycles(self) -> list[str]:
        """Switch to Cycles, and return a warning if that overrules a .blend's own choice."""
        scene = current_scene()
        former = scene.render.engine
        set_engine(scene, "cycles")
        if self.format != "Blender" or scene.render.engine == former:
            return []
        return ["The render engine is now Cycles, which the screen needs"]

    def framing(self) -> Framing:
        return Framing.of_scene(current_scene())

    def render(self, path: Path, engine: Engine | None, samples: int | None) -> list[str]:
        """Render a still. A model file has no settings of its own, and gets Cycles, which needs no graphics card."""
        if self.format == "Blender":
            return render_still(path, engine, samples)
        light_evenly()
        return render_still(path, engine or "cycles", samples or 64)


def _listed(names: list[str]) -> str:
    return ", ".join(map(repr, names)) or "none"


def format_of(extension: str, path: Path) -> ModelFormat:
    if extension not in MODEL_FORMATS:
        raise PerspectiveError(f"'{path.name}' is no model file that can be used here: {' '.join(MODEL_FORMATS)}")
    return MODEL_FORMATS[extension]


def open_document(path: Path, output: Path | None = None) -> Document:
    """Replace everything in Blender with this file, which is to become `output`. Scripts inside it never run."""
    path = Path(path).absolute()
    kind = format_of(suffix(path), path)
    warnings = check_complete(path)
    origin = importers.load(path, kind, MODEL_FORMATS.get(suffix(output)) if output else None)
    if kind != "Blender" and not bpy.data.objects:
        raise PerspectiveError(f"'{path.name}' holds nothing that Blender can import as {kind}; it may be damaged")
    references = _linked_files() + companions(path)
    missing = sorted({file.name for file in references if not file.exists()})
    if missing:
        warnings.append(f"Files that '{path.name}' refers to are missing: {', '.join(missing[:5])}")
    return Document(origin, references, warnings)


def _linked_files() -> list[Path]:
    images = [image for image in bpy.data.images if image.source == "FILE" and image.users and not image.packed_file]
    blocks: list[Image | Library] = [*images, *bpy.data.libraries]
    return [Path(bpy.path.abspath(block.filepath, library=block.library).replace("\\", "/")) for block in blocks]
