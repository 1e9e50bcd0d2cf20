"""This module works out what a CAGE argument stands for."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from ..core import Cage, PerspectiveError
from ..core.numerics.arrays import Floats
from ..formats.models.file_axes import FileAxes
from ..formats.suffixes import MODEL_FORMATS, TABLE_SUFFIXES, suffix
from ..formats.tables.corner_files import inline_corners, read_corners
from ..formats.tables.numbers import DecimalMark
from .arguments import UsageError
from .batch.outputs import expand_home

if TYPE_CHECKING:
    from ..api.files import Document


@dataclass
class CageArgument:
    """An argument is typed `corners`, a `cage` from a model file, or the name of an object in the input."""

    text: str
    path: Path | None = None
    corners: Floats | None = None
    cage: Cage | None = None
    file_axes: FileAxes | None = None  # Of the model file that `cage` comes from.

    @property
    def is_name(self) -> bool:
        return self.corners is None and self.cage is None

    def in_world(self, document: Document | None, file_axes: FileAxes) -> Cage:
        if self.corners is not None:
            name = ""
            if self.path:
                name = self.path.name
            return Cage(self.corners, name).transformed(file_axes.matrix)
        if self.cage is not None:
            return file_axes.ordered(self.cage)
        if document is None:
            raise UsageError(f"There is no file '{self.text}'; for an object of that name, give the file that holds it")
        return file_axes.ordered(document.cage(self.text))


def cage_argument(text: str, decimal: DecimalMark | None) -> CageArgument:
    """Read a CAGE argument. That may open a model file, so it comes before opening the input."""
    corners = inline_corners(text)
    if corners is not None:
        return CageArgument(text, corners=corners)
    path, name = _file_and_name(text)
    if not path.exists() or path.is_dir():
        if suffix(path) in (*MODEL_FORMATS, *TABLE_SUFFIXES):
            raise PerspectiveError(f"There is no cage file '{path}'")
        return CageArgument(text)
    if suffix(path) not in MODEL_FORMATS:
        return CageArgument(text, path, corners=read_corners(path, decimal))
    from ..api.files import open_document

    document = open_document(path)
    return CageArgument(text, path, cage=document.cage(name), file_axes=document.file_axes)


def optional_argument(text: str | None, decimal: DecimalMark | None) -> CageArgument | None:
    if text is None:
        return None
    return cage_argument(text, decimal)


def _file_and_name(text: str) -> tuple[Path, str | None]:
    """Split FILE:NAME, unless the whole is a file. Both parts may have colons: a drive's, or a namespace's."""
    splits = [(expand_home(Path(text[:at])), text[at + 1 :]) for at, letter in enumerate(text) if letter == ":"]
    splits = [(file, name) for file, name in splits if suffix(file) in MODEL_FORMATS]
    if not splits or os.path.isfile(text):  # noqa: PTH113  # Path.is_file raises for a name that no file could have.
        return expand_home(Path(text)), None
    return next((split for split in splits if split[0].is_file()), splits[0])


def flat_corners(argument: CageArgument) -> Floats:
    """Return the four corners of a quad in an image or a UV map."""
    if argument.is_name:
        raise PerspectiveError(f"'{argument.text}' is neither a file nor four corners such as '0,0 4,0 3,2 1,2'")
    if argument.corners is None or argument.corners.shape != (4, 2):
        raise PerspectiveError(f"'{argument.text}' must hold four corners of two numbers each")
    Cage(argument.corners)  # Refuses bad ones before any file is opened.
    return argument.corners


def files_of(*arguments: CageArgument | None) -> list[Path]:
    return [argument.path for argument in arguments if argument and argument.path]


def named_objects(*arguments: CageArgument | None) -> list[str]:
    return [argument.text for argument in arguments if argument and argument.is_name]
