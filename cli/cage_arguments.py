"""What a CAGE argument stands for."""

from argparse import Namespace
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..core import Cage, CageMap, PerspectiveError, PerspectiveMap, unit_corners
from ..core.cages.cage import reordering
from ..core.numerics.arrays import Floats
from ..formats.models.file_axes import FileAxes
from ..formats.suffixes import MODEL_FORMATS, TABLE_SUFFIXES, suffix
from ..formats.tables.corner_files import inline_corners, read_corners
from .arguments import UsageError


@dataclass
class CageArgument:
    """One of: typed `corners`; a `cage` from a model file, in the world; or the name of an object in the input."""

    text: str
    path: Path | None = None
    corners: Floats | None = None
    cage: Cage | None = None
    frame: FileAxes | None = None

    @property
    def is_name(self) -> bool:
        return self.corners is None and self.cage is None

    def in_world(self, document: Any, frame: FileAxes) -> Cage:
        if self.corners is not None:
            return Cage(self.corners, self.path.name if self.path else "").transformed(frame.matrix)
        if self.cage is None and document is None:
            raise UsageError(f"There is no file '{self.text}'; for an object of that name, give the file that holds it")
        return frame.ordered(self.cage or document.cage(self.text))


def cage_argument(text: str | None, decimal: str | None = None) -> CageArgument | None:
    """Opens a model file, so this comes before opening the input."""
    if text is None:
        return None
    if (corners := inline_corners(text)) is not None:
        return CageArgument(text, corners=corners)
    path, name = Path(text), None
    file, colon, rest = text.rpartition(":")
    if colon and not path.is_file() and suffix(Path(file)) in MODEL_FORMATS:
        path, name = Path(file), rest
    if not path.exists() or path.is_dir():
        if suffix(path) in (*MODEL_FORMATS, *TABLE_SUFFIXES):
            raise PerspectiveError(f"There is no cage file '{path}'")
        return CageArgument(text)
    if suffix(path) not in MODEL_FORMATS:
        return CageArgument(text, path, corners=read_corners(path, decimal))
    from ..api.files import open_document

    document = open_document(path)
    return CageArgument(text, path, cage=document.cage(name), frame=document.frame)


def flat_corners(argument: CageArgument) -> Floats:
    """Of a quad in an image or a UV map."""
    if argument.is_name:
        raise PerspectiveError(f"'{argument.text}' is neither a file nor four corners such as '0,0 4,0 3,2 1,2'")
    if argument.corners is None or argument.corners.shape != (4, 2):
        raise PerspectiveError(f"'{argument.text}' must hold four corners of two numbers each")
    Cage(argument.corners)  # Refuses bad ones before any file is opened.
    return argument.corners


def files_of(*arguments: CageArgument | None) -> list[Path]:
    return [argument.path for argument in arguments if argument and argument.path]


def names_of(*arguments: CageArgument | None) -> list[str]:
    return [argument.text for argument in arguments if argument and argument.is_name]


@dataclass
class Ends:
    """The --source and --target of a command."""

    source: CageArgument | None
    target: CageArgument | None
    args: Namespace

    @classmethod
    def of(cls, args: Namespace) -> "Ends":
        if args.source is None and args.target is None:
            raise UsageError("There is no cage to map through; give --source, --target or both")
        return cls(cage_argument(args.source, args.decimal), cage_argument(args.target, args.decimal), args)

    def check_early(self) -> None:
        """What is wrong with cages that need no input is said once, not once for each file."""
        if not names_of(self.source, self.target):
            CageMap(*self.in_world(None, FileAxes()), self.args.fit, self.args.height)

    def in_world(self, document: Any, frame: FileAxes) -> tuple[Cage, Cage]:
        source, target = (end and end.in_world(document, frame) for end in (self.source, self.target))
        known: Any = source or target
        unit = Cage.unit(known.dimension).transformed(frame.matrix)
        return source or unit, (target or unit).reoriented(self.args.rotate, self.args.flip, self.args.up)

    def as_objects(self, document: Any, *cages: Cage) -> list[Any]:
        """For a live result: the input's own cage objects in place of their corners, where they have that order."""
        from ..api import read_cage

        def as_object(end: CageArgument | None, cage: Cage) -> Any:
            if end and end.is_name and np.array_equal(read_cage(obj := document.find(end.text)).corners, cage.corners):
                return obj
            return cage

        return list(map(as_object, (self.source, self.target), cages))

    def mapping(self, holder: Path | None) -> PerspectiveMap | CageMap:
        """In the coordinates of `holder`, the file with the named cages, or else of the first cage file."""
        ends, args = [end for end in (self.source, self.target) if end], self.args
        if all(end.corners is not None and end.corners.shape[1] != 3 for end in ends):
            return self._outside_3d()
        document, frame = None, next((end.frame for end in ends if end.frame), FileAxes())
        if holder:
            from ..api.files import open_document

            document = open_document(holder)
            frame = document.frame
        source, target = (cage.transformed(np.linalg.inv(frame.matrix)) for cage in self.in_world(document, frame))
        return CageMap(source, target, args.fit, args.height)

    def _outside_3d(self) -> PerspectiveMap:
        known: Any = self.source or self.target
        args, d = self.args, known.corners.shape[-1]
        source, target = (np.asarray(end.corners) if end else unit_corners(d) for end in (self.source, self.target))
        if args.rotate or args.flip or args.up != "Z":
            if target.shape != (4, 2):
                raise UsageError("--rotate, --flip and --up are for quads and cuboids; reorder the corners instead")
            target = target[reordering(2, args.rotate, args.flip, args.up)]
        return PerspectiveMap.between(source, target, "exact" if d == 2 else args.fit)


def miss_warnings(mapping: PerspectiveMap | CageMap, ends: Ends) -> list[str]:
    if isinstance(mapping, CageMap):
        return mapping.warnings
    try:
        for end in filter(None, (ends.source, ends.target)):
            PerspectiveMap.from_unit(end.corners)  # type: ignore[arg-type]
    except PerspectiveError:
        return [f"No exact perspective map fits the corners: the best fit misses one by {mapping.miss:.3g}"]
    return []
