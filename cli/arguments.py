"""This module reads the words of a command line. It has the parser, and the kinds of value that options take."""

import argparse
import math
import re
from typing import NoReturn

from ..core import PerspectiveError

Pair = tuple[float, float]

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
    "--principal-point",
)
_NUMBERS = re.compile(r"[-+\d.,;eE\s]*\d[-+\d.,;eE\s]*")


class UsageError(PerspectiveError):
    """The command line itself is wrong."""


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message}; see {self.prog} --help")


def joined_values(argv: list[str]) -> list[str]:
    """Join `--target -1,0 1,0 ...` into one argument, which argparse cannot mistake for options."""
    result = argv[:1]
    for word in argv[1:]:
        option, equals, value = result[-1].partition("=")
        is_numbers = option in _NUMBER_LISTS and _NUMBERS.fullmatch(word)
        if not equals and (is_numbers or option == "--up"):
            result[-1] += f"={word}"
        elif is_numbers and _NUMBERS.fullmatch(value):
            result[-1] += f" {word}"
        else:
            result.append(word)
    return result


def positive(text: str) -> float:
    """Read a number above zero, or a ratio such as 16:9."""
    try:
        over, _, under = text.replace("/", ":").partition(":")
        value = float(over) / float(under or 1)
    except (ValueError, ZeroDivisionError):
        value = 0
    if not 0 < value < math.inf:
        raise argparse.ArgumentTypeError(f"'{text}' is not a number above zero")
    return value


def whole(text: str) -> int:
    value = positive(text)
    if value % 1:
        raise argparse.ArgumentTypeError(f"'{text}' is not a whole number")
    return int(value)


def pair(text: str) -> Pair:
    """Read two numbers, such as "640x480" or "2,3"."""
    values = _positives(text)
    if len(values) != 2:
        raise argparse.ArgumentTypeError(f"'{text}' is not two numbers, such as 640x480")
    return values[0], values[1]


def number_or_pair(text: str) -> float | Pair:
    values = _positives(text)
    if len(values) == 1:
        return values[0]
    return pair(text)


def _positives(text: str) -> list[float]:
    return [positive(word) for word in re.split(r"[xX\u00d7,\s]+", text.strip())]
