"""Project, move, correct or subdivide UVs.

The steps that you ask for run in that order."""

from __future__ import annotations

from argparse import ArgumentParser
from functools import partial
from typing import TYPE_CHECKING, Protocol

from ...core.numerics.arrays import Floats
from ..arguments import Pair, UsageError, number_or_pair, positive
from ..batch.ledger import FileResult
from ..batch.models import keeps_nodes, result_of, run_on_models
from ..batch.tasks import Task
from ..cage_arguments import CageArgument, files_of, flat_corners, named_objects, optional_argument
from ..console import Console
from ..options import (
    BatchOptions,
    DecimalOption,
    ObjectsOption,
    TurnOptions,
    add_batch_options,
    add_decimal_option,
    add_objects_option,
    add_turn_options,
    describe_cages,
)

if TYPE_CHECKING:
    from ...api import Report
    from ...api.files import Document

NAME = "uv"
EXAMPLE = "uv sign.obj --subdivide 0.5 --texture-size 1024 -o sign.glb"


class Options(BatchOptions, TurnOptions, ObjectsOption, DecimalOption, Protocol):
    cage: str | None
    tile: float | Pair | None
    per_pixel: bool
    source: str | None
    target: str | None
    correct: bool
    region: bool
    subdivide: float | None
    texture_size: float | Pair | None
    uv_map: str | None


def configure(parser: ArgumentParser) -> None:
    describe_cages(parser)
    add_batch_options(parser, "model files")
    parser.add_argument("--cage", metavar="CAGE", help="project UVs from this quad or cuboid")
    parser.add_argument("--tile", type=number_or_pair, metavar="U,V", help="with --cage: repeat the image")
    parser.add_argument("--per-pixel", action="store_true", help="with --cage: exact between vertices too (.blend)")
    add_turn_options(parser)
    parser.add_argument("--source", metavar="QUAD", help="move the UVs from this quad (default: the unit square)")
    parser.add_argument("--target", metavar="QUAD", help="move the UVs to this quad (default: the unit square)")
    parser.add_argument("--correct", action="store_true", help="texture quads without a kink (.blend)")
    parser.add_argument("--region", action="store_true", help="the same, with one map for each flat object")
    parser.add_argument("--subdivide", type=positive, metavar="ERROR", help="until plain UVs err by so many texels")
    parser.add_argument("--texture-size", type=number_or_pair, metavar="WxH", help="(default: the material's image)")
    parser.add_argument("--uv-map", metavar="NAME", help="the UV map (default: the active one)")
    add_objects_option(parser)
    add_decimal_option(parser)


def run(args: Options, console: Console) -> int:
    _check(args)
    cage = optional_argument(args.cage, args.decimal)
    source = optional_argument(args.source, args.decimal)
    target = optional_argument(args.target, args.decimal)
    job = partial(_run_steps, args, cage, _quad(source), _quad(target))
    return run_on_models(args, console, job, files_of(cage, source, target))


def _check(args: Options) -> None:
    moves = args.source is not None or args.target is not None
    if not (args.cage or moves or args.correct or args.region or args.subdivide):
        raise UsageError("There is nothing to do; give --cage, --source, --target, --correct, --region or --subdivide")
    if not args.cage and (args.tile or args.per_pixel or args.rotate or args.flip):
        raise UsageError("--tile, --per-pixel, --rotate and --flip go with --cage")


def _quad(argument: CageArgument | None) -> Floats | None:
    if argument is None:
        return None
    return flat_corners(argument)


def _run_steps(
    args: Options,
    cage: CageArgument | None,
    source: Floats | None,
    target: Floats | None,
    document: Document,
    task: Task,
) -> FileResult:
    from ... import api

    objects = document.content(args.objects, named_objects(cage))
    if not args.objects:
        objects = [obj for obj in objects if obj.type == "MESH"]
    # Subdividing makes the correction's nodes needless, so then no material is touched.
    wire = args.subdivide is None
    reports: list[Report] = []
    if cage:
        projected = api.project_uv(
            objects,
            cage.in_world(document, document.file_axes),
            uv_map=args.uv_map,
            rotate=args.rotate,
            flip=args.flip,
            tile=args.tile or 1,
            per_pixel=args.per_pixel or args.subdivide is not None,
            wire=wire,
        )
        reports.append(projected)
    if source is not None or target is not None:
        reports.append(
            api.map_uv(objects, source, target, uv_map=args.uv_map, for_export=not (wire and keeps_nodes(task)))
        )
    if args.correct or args.region:
        reports.append(api.correct_uv(objects, uv_map=args.uv_map, region=args.region, wire=wire))
    if args.subdivide is not None:
        document.is_subdivided = True
        reports.append(api.subdivide_uv(objects, args.subdivide, texture_size=args.texture_size, uv_map=args.uv_map))
    return _combined(reports, document)


def _combined(reports: list[Report], document: Document) -> FileResult:
    """Combine the steps' reports. The objects are the first step's, and the counts of faces the last step's."""
    from ... import api

    result = result_of(reports[0], document)
    for report in reports:
        if isinstance(report, api.FaceReport):
            result.facts["faces"] = report.faces
            result.facts["left"] = report.left
        if isinstance(report, api.SubdivisionReport):
            result.facts["added"] = report.added
            result.facts["error_texels"] = report.error
    result.warnings = list(dict.fromkeys(warning for report in reports for warning in report.warnings))
    return result
