"""Map a table of points in any dimension.

The other columns, the header, the delimiter and the encoding stay as they are."""

from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np

from ...core import CageMap, HorizonError, PerspectiveError
from ...core.errors import counted
from ...formats.tables.parsing import parse_table
from ...formats.tables.table import Table
from ...formats.tables.text_files import read_text
from ..arguments import UsageError, add_decimal_option, add_map_options, add_overwrite_option
from ..batch.staging import Guard, names_folder, staged
from ..cage_arguments import Ends, files_of, miss_warnings
from ..console import Console

EXAMPLE = 'points marks.csv --source "0,0 4,0 3,2 1,2" -o flat.csv'

MAX_POINT_FILE = 256 << 20


def configure(parser: Any) -> None:
    parser.add_argument("input", type=Path, metavar="TABLE", help="a text, CSV or JSON file, or - for standard input")
    parser.add_argument("-o", "--output", help="a file or a folder (default: standard output)")
    add_map_options(parser)
    parser.add_argument(
        "--columns", nargs="+", metavar="COLUMN", help="the coordinates' columns, by name or by number from 1"
    )
    parser.add_argument(
        "--horizon",
        choices=("raise", "nan"),
        default="raise",
        help="for points past the horizon: stop (raise, the default), or write nan",
    )
    add_decimal_option(parser)
    add_overwrite_option(parser)


def run(args: Namespace, console: Console) -> int:
    ends = Ends.of(args)
    mapping = ends.mapping(None)
    file = read_text(args.input, MAX_POINT_FILE, "a table of points")
    table = parse_table(file, args.decimal)
    columns = _columns(table, args.columns, 3 if isinstance(mapping, CageMap) else mapping.dimension)
    mapped = mapping(table.values(columns), horizon="nan")
    lost = np.flatnonzero(np.isnan(mapped).any(1))
    warnings = miss_warnings(mapping, ends)
    if len(lost):
        warnings.append(
            f"{table.name}: {counted(len(lost), 'point lies', 'points lie')} on or past the horizon, "
            f"the first at {table.place(lost[0])}"
        )
        if args.horizon == "raise":
            raise HorizonError(f"{warnings[-1]}; remove such points, or pass --horizon nan", len(lost))

    facts: dict[str, Any] = {"count": len(mapped), "miss": mapping.miss, "warnings": warnings}
    if args.output:
        guard = Guard([args.input, *files_of(ends.source, ends.target)], off=args.overwrite_input)
        output = Path(args.output, args.input.name) if names_folder(args.output) else Path(args.output)
        with staged(output, guard) as path:
            path.write_bytes(file.encode(table.rewrite(columns, mapped, table.mark(columns))))
        console.result({"output": str(output), **facts} if args.json else str(output))
    elif args.json:
        console.result({"points": np.where(np.isnan(mapped), np.array(None), mapped).tolist(), **facts})
    else:
        console.result(file.encode(table.rewrite(columns, mapped, table.mark(columns))))
    for warning in warnings:
        console.warn(warning)
    return 0


def _columns(table: Table, wanted: list[str] | None, d: int) -> list[int]:
    if wanted:
        columns = [_column(table, word.strip()) for words in wanted for word in words.split(",")]
        if len(set(columns)) != d or len(columns) != d:
            raise UsageError(f"This map has {d} dimensions; give --columns {d} different columns")
        return columns
    if len(table.axis_columns) >= d:
        return table.axis_columns[:d]
    columns = table.value_columns
    if len(columns) != d:
        raise PerspectiveError(
            f"{table.name}, {table.place(0)}: {counted(len(columns), 'column')} of numbers for a map in {d} dimensions"
            + ("; say which are the coordinates with --columns, or with a header of x, y, z" * (len(columns) > d))
        )
    return columns


def _column(table: Table, word: str) -> int:
    if word.casefold() in table.titles:
        return table.titles.index(word.casefold())
    if word.isdecimal() and 1 <= int(word) <= len(table.rows[0]):
        return int(word) - 1
    known = ", ".join(table.titles) or f"1 to {len(table.rows[0])}"
    raise PerspectiveError(f"{table.name} has no column '{word}'; it has {known}")
