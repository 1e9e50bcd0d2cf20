"""Print the matrix of a perspective map.

Row by row, for column vectors: 3x3 for quads given in 2D, 4x4 in 3D, and so on."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from ...formats.matrix_text import format_matrix
from ..arguments import add_decimal_option, add_map_options
from ..cage_arguments import Ends, miss_warnings
from ..console import Console

EXAMPLE = 'matrix --target "0,0 4,0 3,2 1,2" --json'


def configure(parser: Any) -> None:
    parser.add_argument("input", nargs="?", type=Path, metavar="INPUT", help="a model file that holds named cages")
    add_map_options(parser)
    add_decimal_option(parser)


def run(args: Namespace, console: Console) -> int:
    ends = Ends.of(args)
    mapping = ends.mapping(args.input)
    console.result(format_matrix(mapping.matrix, "json" if args.json else "text", {"miss": mapping.miss}))
    for warning in miss_warnings(mapping, ends):
        console.warn(warning)
    return 0
