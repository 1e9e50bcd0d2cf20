"""A `CagePair` is the --source and --target of a command, and gives the map between them."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from ..core import Cage, CageMap, PerspectiveError, PerspectiveMap, unit_corners
from ..core.cages.cage import reordering
from ..core.maps.perspective_map import projective_fit
from ..core.numerics.arrays import Floats
from ..formats.models.file_axes import FileAxes
from ..formats.tables.numbers import DecimalMark
from .arguments import UsageError
from .cage_arguments import CageArgument, files_of, named_objects, optional_argument
from .options import MapOptions

if TYPE_CHECKING:
    from ..api.files import Document

Value = TypeVar("Value")


@dataclass
class CagePair:
    """At least one of the two cages is given. The other is then the unit square or cube."""

    source: CageArgument | None
    target: CageArgument | None
    args: MapOptions

    @classmethod
    def of(cls, args: MapOptions, decimal: DecimalMark | None) -> CagePair:
        if args.source is None and args.target is None:
            raise UsageError("There is no cage to map through; give --source, --target or both")
        return cls(optional_argument(args.source, decimal), optional_argument(args.target, decimal), args)

    @property
    def files(self) -> list[Path]:
        return files_of(self.source, self.target)

    @property
    def names(self) -> list[str]:
        return named_objects(self.source, self.target)

    def check_early(self) -> None:
        """Check the cages that need no input, so that a fault is reported once and not once for each file."""
        if not self.names:
            source, target = self.in_world(None, FileAxes())
            CageMap(source, target, self.args.fit, self.args.height)

    def in_world(self, document: Document | None, file_axes: FileAxes) -> tuple[Cage, Cage]:
        given = [end.in_world(document, file_axes) for end in self._given]
        unit = Cage.unit(given[0].dimension).transformed(file_axes.matrix)
        source, target = self._completed(given, unit)
        return source, target.reoriented(self.args.rotate, self.args.flip, self.args.up)

    def mapping(self, holder: Path | None) -> PerspectiveMap | CageMap:
        """Return the map in the coordinates of the file `holder`, or else of the first cage file."""
        corners = self._corners
        if len(corners) == len(self._given) and all(each.shape[1] != 3 for each in corners):
            return self._outside_3d(corners)
        document = None
        file_axes = next((end.file_axes for end in self._given if end.file_axes), FileAxes())
        if holder:
            from ..api.files import open_document

            document = open_document(holder)
            file_axes = document.file_axes
        source, target = self.in_world(document, file_axes)
        from_world = np.linalg.inv(file_axes.matrix)
        return CageMap(source.transformed(from_world), target.transformed(from_world), self.args.fit, self.args.height)

    def miss_warnings(self, mapping: PerspectiveMap | CageMap) -> list[str]:
        if isinstance(mapping, CageMap):
            return mapping.warnings
        try:
            for corners in self._corners:
                PerspectiveMap.from_unit(corners, "exact")
        except PerspectiveError:
            return [f"No exact perspective map fits the corners: the best fit misses one by {mapping.miss:.3g}"]
        return []

    @property
    def _given(self) -> list[CageArgument]:
        return [end for end in (self.source, self.target) if end is not None]

    @property
    def _corners(self) -> list[Floats]:
        """Return the corners of the cages that were typed, or read from a table."""
        return [end.corners for end in self._given if end.corners is not None]

    def _completed(self, given: list[Value], unit: Value) -> tuple[Value, Value]:
        """Return the source and the target, from a value for each cage that is given and one for the unit cage."""
        if self.source is None:
            return unit, given[0]
        if self.target is None:
            return given[0], unit
        return given[0], given[1]

    def _outside_3d(self, corners: list[Floats]) -> PerspectiveMap:
        args = self.args
        d = corners[0].shape[-1]
        source, target = self._completed(corners, unit_corners(d))
        if args.rotate or args.flip or args.up != "Z":
            if target.shape != (4, 2):
                raise UsageError("--rotate, --flip and --up are for quads and cuboids; reorder the corners instead")
            target = target[reordering(2, args.rotate, args.flip, args.up)]
        if d == 2:  # Every convex quad has an exact map, so all fits are the same.
            return PerspectiveMap.between(source, target, "exact")
        return PerspectiveMap.between(source, target, projective_fit(args.fit))
