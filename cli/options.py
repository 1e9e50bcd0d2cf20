"""Several commands share these options. Each protocol says what the function below it adds to the parsed arguments."""

from argparse import ArgumentParser
from pathlib import Path
from typing import Protocol

from ..core.cages.cage import UP_AXES, Up
from ..core.cages.cage_map import FITS, HEIGHTS, Fit, Height
from ..core.photo.optics import FULL_FRAME
from ..formats.tables.numbers import DECIMAL_MARKS, DecimalMark
from .arguments import positive

_CAGE_HELP = (
    "A CAGE is the name of an object in the input, a model file (FILE or FILE:NAME), a text, CSV or JSON file of\n"
    'corners, or the corners themselves: "0,0 4,0 3,2 1,2". Coordinates are in the input\'s own axes and units.'
)


def describe_cages(parser: ArgumentParser) -> None:
    parser.description = f"{parser.description}\n\n{_CAGE_HELP}"


class OutputOptions(Protocol):
    json: bool
    verbose: bool


def add_output_options(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    parser.add_argument("--verbose", action="store_true", help="show Blender's own output, on standard error")


class TurnOptions(Protocol):
    rotate: int
    flip: bool


def add_turn_options(parser: ArgumentParser) -> None:
    add_rotate_option(parser)
    parser.add_argument("--flip", action="store_true", help="mirror left to right")


def add_rotate_option(parser: ArgumentParser) -> None:
    parser.add_argument("--rotate", type=int, default=0, metavar="N", help="quarter turns, counter-clockwise")


class MapOptions(TurnOptions, Protocol):
    source: str | None
    target: str | None
    fit: Fit
    height: Height
    up: Up


def add_map_options(parser: ArgumentParser) -> None:
    describe_cages(parser)
    parser.add_argument("--source", metavar="CAGE", help="the cage to map from (default: the unit square or cube)")
    parser.add_argument("--target", metavar="CAGE", help="the cage to map to (default: the unit square or cube)")
    parser.add_argument(
        "--fit",
        type=str.lower,
        choices=FITS,
        default="best",
        help="for a cage without an exact map: keep lines straight (best, the default), refuse, or hit all corners",
    )
    parser.add_argument(
        "--height",
        type=str.lower,
        choices=HEIGHTS,
        default="scale",
        help="what happens to the height above a quad (default: scale)",
    )
    add_turn_options(parser)
    parser.add_argument(
        "--up", type=str.upper, choices=UP_AXES, default="Z", help="the axis of a cuboid target that Z goes to"
    )


class LensOptions(Protocol):
    focal_length: float | None
    sensor_width: float


def add_lens_options(parser: ArgumentParser, about: str) -> None:
    parser.add_argument("--focal-length", type=positive, metavar="MM", help=about)
    parser.add_argument(
        "--sensor-width", type=positive, default=FULL_FRAME, metavar="MM", help="its longer side (default: 36)"
    )


class DecimalOption(Protocol):
    decimal: DecimalMark | None


def add_decimal_option(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--decimal", choices=DECIMAL_MARKS, help="the decimal mark in tables, where 1,234 could be either"
    )


class OverwriteOption(Protocol):
    overwrite_input: bool


def add_overwrite_option(parser: ArgumentParser) -> None:
    parser.add_argument("--overwrite-input", action="store_true", help="allow an output to replace an input")


class BatchOptions(OutputOptions, OverwriteOption, Protocol):
    inputs: list[Path]
    output: str
    format: str | None
    skip_existing: bool
    timeout: float | None


def add_batch_options(parser: ArgumentParser, what: str, default_format: str = "the input's") -> None:
    parser.add_argument("inputs", nargs="+", type=Path, metavar="INPUT", help=f"{what}, folders of them, or wildcards")
    parser.add_argument("-o", "--output", required=True, help="a file, or a folder for several inputs")
    parser.add_argument(
        "--format", metavar="EXT", help=f"the extension of outputs in a folder (default: {default_format})"
    )
    parser.add_argument("--skip-existing", action="store_true", help="leave out inputs whose output exists")
    parser.add_argument("--timeout", type=positive, metavar="SECONDS", help="give up on a file after so long")
    add_overwrite_option(parser)


class ObjectsOption(Protocol):
    objects: list[str] | None


def add_objects_option(parser: ArgumentParser) -> None:
    parser.add_argument("--objects", nargs="+", metavar="NAME", help="only these objects (default: all models)")
