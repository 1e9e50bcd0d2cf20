"""Finding the table in a file, whether that is JSON or delimited text."""

import re

from .delimited import delimited_table
from .json_lists import json_table
from .numbers import DecimalMark
from .table import Table
from .text_files import TextFile

_JSON_START = re.compile(r'\s*(\[\s*[-\d\[\]{"]|\{)')


def parse_table(file: TextFile, decimal: DecimalMark | None) -> Table:
    is_json = file.suffix == ".json" or _JSON_START.match(file.text)
    table = json_table(file) if is_json else delimited_table(file)
    table.decimal = decimal
    return table
