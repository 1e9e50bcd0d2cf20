"""Find the camera that took a photograph, and write it as .blend or JSON.

Lines are found unaided; a traced box, rectangle or lines make the match surer. Pixels count from the top left of the
photograph as an image viewer shows it. An fSpy project gives its own camera."""

from __future__ import annotations

import json
from argparse import ArgumentParser, ArgumentTypeError
from pathlib import Path
from typing import Literal, Protocol

from ...formats.suffixes import IMAGE_FORMATS, suffix
from ...formats.tracings import Traced, read_traced, typed_corners
from ..arguments import UsageError, positive
from ..batch.ledger import FileResult
from ..batch.outputs import staged
from ..batch.tasks import Task, run_batch
from ..console import Console
from ..options import BatchOptions, LensOptions, add_batch_options, add_lens_options

NAME = "match"
EXAMPLE = 'match photo.jpg --corners "210,1050 1460,900 1480,260 190,95" --place wall --length 12 -o camera.blend'


class Options(BatchOptions, LensOptions, Protocol):
    corners: str | None
    tracing: Path | None
    place: Literal["floor", "wall"]
    no_find: bool
    principal_point: tuple[float, float] | Literal["solve"] | None
    distortion: float | Literal["solve"]
    length: float | None
    side: Literal["width", "depth", "height"]


def configure(parser: ArgumentParser) -> None:
    add_batch_options(parser, "image files or fSpy projects", default_format="json")
    parser.add_argument(
        "--corners", help="four of a rectangle, or eight of a box in corner order with ? for hidden ones"
    )
    parser.add_argument("--tracing", type=Path, metavar="JSON", help="a file with corners, lines and axes")
    parser.add_argument(
        "--place", type=str.lower, choices=("floor", "wall"), default="floor", help="of a rectangle (default: floor)"
    )
    parser.add_argument("--no-find", action="store_true", help="use only what is traced")
    add_lens_options(parser, "(default: solved; where the lines leave it open, from EXIF or a guess)")
    parser.add_argument("--principal-point", type=_point, metavar="X,Y", help="or 'solve' (default: the center)")
    parser.add_argument("--distortion", type=_number, default=0, metavar="K1", help="as in OpenCV, or 'solve'")
    parser.add_argument("--length", type=positive, help="of the traced box's --side")
    parser.add_argument(
        "--side", type=str.lower, choices=("width", "depth", "height"), default="width", help="(default: width)"
    )


def _number(text: str) -> float | Literal["solve"]:
    if text.lower() == "solve":
        return "solve"
    try:
        return float(text)
    except ValueError:
        raise ArgumentTypeError(f"'{text}' is neither a number nor 'solve'") from None


def _point(text: str) -> tuple[float, float] | Literal["solve"]:
    if text.lower() == "solve":
        return "solve"
    try:
        x, y = map(float, text.replace(",", " ").split())
    except ValueError:
        raise ArgumentTypeError(f"'{text}' is neither X,Y nor 'solve'") from None
    return x, y


def run(args: Options, console: Console) -> int:
    traced = read_traced(args.tracing) if args.tracing else Traced()
    if args.corners:
        traced = traced._replace(corners=typed_corners(args.corners))
    if args.length and traced.corners is None:
        raise UsageError("--length is that of a traced box or rectangle; give its --corners")
    if args.no_find and traced.corners is None and not traced.lines:
        raise UsageError("With --no-find there is nothing to go by; give --corners or --tracing")
    from ... import api
    from ...api.files import cameras, exporters, operator_calls

    def work(task: Task) -> FileResult:
        operator_calls.clear()
        warnings = []
        if suffix(task.input) == ".fspy":
            facts = cameras.facts_of(api.import_fspy(task.input))
        else:
            match = api.match_photo(
                task.input,
                traced.corners,
                place=args.place,
                lines=traced.lines,
                axes=traced.axes,
                find=not args.no_find,
                focal_length=args.focal_length,
                sensor_width=args.sensor_width,
                principal_point=args.principal_point,
                distortion=args.distortion,
                length=args.length,
                side=args.side,
            )
            facts = cameras.conclude(match)
            warnings = match.warnings
        with staged(task.output, task.guard) as path:
            if suffix(task.output) == ".json":
                path.write_text(json.dumps(facts, indent=2) + "\n", encoding="utf-8")
            else:
                exporters.export(path, ".blend", None)
        return FileResult(facts, warnings)

    read = [args.tracing] if args.tracing else []
    return run_batch(args, console, (*IMAGE_FORMATS, ".fspy"), work, read, writes=(".json", ".blend"))
