"""Options that several commands share."""

import argparse
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn

from ..core import PerspectiveError
from ..core.cages.cage import UP_AXES
from ..core.cages.cage_map import FITS, HEIGHTS

CAGE_HELP = (
    "A CAGE is the name of an object in the input, a model file (FILE or FILE:NAME), a text, CSV or JSON file of\n"
    'corners, or the corners themselves: "0,0 4,0 3,2 1,2". Coordinates are in the input\'s own axes and units.'
)

# Options whose value is a list of numbers, which may start with a minus sign and may be left unquoted.
_NUMBER_LISTS = (
    "--source",
    "--target",
    "--fit-into",
    "--cage",
    "--corners",
    "--quad",
    "--eye",
    "--size",
    "--resolution",
)
_NUMBERS = re.compile(r"[-+\d.,;eE\s]*\d[-+\d.,;eE\s]*")


class UsageError(PerspectiveError):
    """The command line itself is wrong."""


class Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(formatter_class=argparse.RawDescriptionHelpFormatter, allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message}; see {self.prog} --help")


def joined_values(argv: list[str]) -> list[str]:
    """`--target -1,0 1,0 ...` becomes one argument, which argparse cannot mistake for options."""
    result: list[str] = []
    for word in argv:
        option, joined, value = result[-1].partition("=") if result else ("", "", "")
        if option in _NUMBER_LISTS and _NUMBERS.fullmatch(word) and (not joined or _NUMBERS.fullmatch(value)):
            result[-1] += (" " if joined else "=") + word
        elif option == "--up" and not joined:
            result[-1] += f"={word}"
        else:
            result.append(word)
    return result


def positive(text: str) -> float:
    """Also a ratio such as 16:9."""
    try:
        over, _, under = text.replace("/", ":").partition(":")
        value = float(over) / float(under or 1)
    except (ValueError, ZeroDivisionError):
        value = 0
    if not 0 < value < float("inf"):
        raise argparse.ArgumentTypeError(f"'{text}' is not a number above zero")
    return value


def whole(text: str) -> int:
    if positive(text) % 1:
        raise argparse.ArgumentTypeError(f"'{text}' is not a whole number")
    return int(positive(text))


def numbers(*counts: int) -> Callable[[str], Any]:
    """Reads "640x480" and "2,3". One number is given as itself."""

    def parse(text: str) -> Any:
        values = [positive(word) for word in re.split(r"[xX\u00d7,\s]+", text.strip())]
        if len(values) not in counts:
            raise argparse.ArgumentTypeError(f"'{text}' is not two numbers, such as 640x480")
        return values[0] if len(values) == 1 else tuple(values)

    return parse


def add_map_options(parser: Any) -> None:
    parser.description += f"\n\n{CAGE_HELP}"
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


def add_turn_options(parser: Any) -> None:
    parser.add_argument("--rotate", type=int, default=0, metavar="N", help="quarter turns, counter-clockwise")
    parser.add_argument("--flip", action="store_true", help="mirror left to right")


def add_decimal_option(parser: Any) -> None:
    parser.add_argument(
        "--decimal", choices=("point", "comma"), help="the decimal mark in tables, where 1,234 could be either"
    )


def add_batch_options(parser: Any, what: str) -> None:
    parser.add_argument("inputs", nargs="+", type=Path, metavar="INPUT", help=f"{what}, or folders of them")
    parser.add_argument("-o", "--output", required=True, help="a file, or a folder for several inputs")
    parser.add_argument("--format", metavar="EXT", help="the extension of outputs in a folder (default: the input's)")
    parser.add_argument("--skip-existing", action="store_true", help="leave out inputs whose output exists")
    add_overwrite_option(parser)


def add_overwrite_option(parser: Any) -> None:
    parser.add_argument("--overwrite-input", action="store_true", help="allow an output to replace an input")


def add_objects_option(parser: Any) -> None:
    parser.add_argument("--objects", nargs="+", metavar="NAME", help="only these objects (default: all models)")
