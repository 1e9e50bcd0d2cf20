"""Map a table of points in any dimension.

The other columns, the header, the delimiter and the encoding stay as they are."""

from argparse import ArgumentParser
from pathlib import Path
from typing import Protocol

import numpy as np

from ...core import CageMap, HorizonError, PerspectiveError, PerspectiveMap
from ...core.errors import counted
from ...core.maps.perspective_map import HORIZONS, Horizon
from ...core.numerics.arrays import Floats
from ...formats.tables.parse import parse_table
from ...formats.tables.table import Table
from ...formats.tables.text_files import TextFile, read_text
from ..arguments import UsageError
from ..batch.outputs import InputGuard, names_folder, staged
from ..cage_pair import CagePair
from ..console import Console
from ..options import (
    DecimalOption,
    MapOptions,
    OutputOptions,
    OverwriteOption,
    add_decimal_option,
    add_map_options,
    add_overwrite_option,
)

NAME = "points"
EXAMPLE = 'points marks.csv --source "0,0 4,0 3,2 1,2" -o flat.csv'

MAX_POINT_FILE = 256 << 20


class Options(OutputOptions, MapOptions, DecimalOption, OverwriteOption, Protocol):
    input: Path
    output: str | None
    columns: list[str] | None
    horizon: Horizon


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("input", type=Path, metavar="TABLE", help="a text, CSV or JSON file, or - for standard input")
    parser.add_argument("-o", "--output", help="a file or a folder (default: standard output)")
    add_map_options(parser)
    parser.add_argument(
        "--columns", nargs="+", metavar="COLUMN", help="the coordinates' columns, by name or by number from 1"
    )
    parser.add_argument(
        "--horizon",
        choices=HORIZONS,
        default="raise",
        help="for points past the horizon: stop (raise, the default), or write nan",
    )
    add_decimal_option(parser)
    add_overwrite_option(parser)


def run(args: Options, console: Console) -> int:
    cages = CagePair.of(args, args.decimal)
    mapping = cages.mapping(None)
    file = read_text(args.input, MAX_POINT_FILE, "a table of points")
    table = parse_table(file, args.decimal)
    columns = _columns(table, args.columns, _dimension(mapping))
    mapped = mapping(table.values(columns), horizon="nan")
    warnings = cages.miss_warnings(mapping) + _check_horizon(table, mapped, args.horizon)

    facts = {"count": len(mapped), "miss": mapping.miss, "warnings": warnings}
    if args.output:
        output = Path(args.output)
        if names_folder(args.output):
            output /= args.input.name
        with staged(output, InputGuard([args.input, *cages.files], off=args.overwrite_input)) as path:
            path.write_bytes(_rewritten(file, table, columns, mapped))
        if args.json:
            console.result({"output": str(output), **facts})
        else:
            console.result(str(output))
    elif args.json:
        with_nulls = np.where(np.isnan(mapped), np.array(None), mapped)  # JSON has no NaN.
        console.result({"points": with_nulls.tolist(), **facts})
    else:
        console.result(_rewritten(file, table, columns, mapped))
    for warning in warnings:
        console.warn(warning)
    return 0


def _dimension(mapping: PerspectiveMap | CageMap) -> int:
    if isinstance(mapping, CageMap):
        return 3
    return mapping.dimension


def _check_horizon(table: Table, mapped: Floats, horizon: Horizon) -> list[str]:
    """Raise an error for points past the horizon or, where they are allowed, return a warning about them."""
    lost = np.flatnonzero(np.isnan(mapped).any(1))
    if not len(lost):
        return []
    where = f"on or past the horizon, the first at {table.place(lost[0])} of {table.name}"
    if horizon == "raise":
        raise HorizonError.of(len(lost), "remove such points, or pass --horizon nan", where=where)
    return [str(HorizonError.of(len(lost), "such points become nan", where=where))]


def _rewritten(file: TextFile, table: Table, columns: list[int], values: Floats) -> bytes:
    return file.encode(table.rewrite(columns, values, table.mark(columns)))


def _columns(table: Table, wanted: list[str] | None, d: int) -> list[int]:
    if wanted:
        columns = [_column(table, word.strip()) for words in wanted for word in words.split(",")]
        if len(set(columns)) != d or len(columns) != d:
            raise UsageError(f"This map has {d} dimensions; give --columns {d} different columns")
        return columns
    if len(table.axis_columns) >= d:
        return table.axis_columns[:d]
    columns = table.value_columns
    if len(columns) == d:
        return columns
    found = counted(len(columns), "column")
    message = f"{table.name}, {table.place(0)}: {found} of numbers for a map in {d} dimensions"
    if len(columns) > d:
        message += "; say which are the coordinates with --columns, or with a header of x, y, z"
    raise PerspectiveError(message)


def _column(table: Table, word: str) -> int:
    if word.casefold() in table.titles:
        return table.titles.index(word.casefold())
    if word.isdecimal() and 1 <= int(word) <= len(table.rows[0]):
        return int(word) - 1
    known = ", ".join(table.titles) or f"1 to {len(table.rows[0])}"
    raise PerspectiveError(f"{table.name} has no column '{word}'; it has {known}")
