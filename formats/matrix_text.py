"""This module writes matrices as text for other programs."""

import json
from collections.abc import Mapping
from typing import Literal, get_args

from ..core.errors import check_choice
from ..core.numerics.arrays import Floats

Style = Literal["python", "json", "text"]
STYLES: tuple[Style, ...] = get_args(Style)


def format_matrix(matrix: Floats, style: Style = "python", facts: Mapping[str, object] | None = None) -> str:
    """Write a matrix row by row in full precision, as a `mathutils.Matrix`, as JSON with `facts`, or as bare numbers.

    >>> print(api.format_matrix(np.diag([2, 0.5]), "text"))
    2.0 0.0
    0.0 0.5
    """
    check_choice("style", style, STYLES)
    rows = (matrix + 0.0).tolist()  # Adding zero turns -0.0 into 0.0.
    if style == "json":
        return json.dumps({"matrix": rows, **(facts or {})})
    if style == "text":
        return "\n".join(" ".join(map(repr, row)) for row in rows)
    lines = [f"    {tuple(row)}," for row in rows]
    return "\n".join(["Matrix((", *lines, "))"])
