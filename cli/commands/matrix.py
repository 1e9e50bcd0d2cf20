"""Print the matrix of a perspective map.

Row by row, for column vectors: 3x3 for quads given in 2D, 4x4 in 3D, and so on."""

from argparse import ArgumentParser
from pathlib import Path
from typing import Protocol

from ...formats.matrix_text import format_matrix
from ..cage_pair import CagePair
from ..console import Console
from ..options import DecimalOption, MapOptions, OutputOptions, add_decimal_option, add_map_options

NAME = "matrix"
EXAMPLE = 'matrix --target "0,0 4,0 3,2 1,2" --json'


class Options(OutputOptions, MapOptions, DecimalOption, Protocol):
    input: Path | None


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("input", nargs="?", type=Path, metavar="INPUT", help="a model file that holds named cages")
    add_map_options(parser)
    add_decimal_option(parser)


def run(args: Options, console: Console) -> int:
    cages = CagePair.of(args, args.decimal)
    mapping = cages.mapping(args.input)
    if args.json:
        console.result(format_matrix(mapping.matrix, "json", {"miss": mapping.miss}))
    else:
        console.result(format_matrix(mapping.matrix, "text"))
    for warning in cages.miss_warnings(mapping):
        console.warn(warning)
    return 0
