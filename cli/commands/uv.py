"""Project, move, correct or subdivide UVs.

The steps that you ask for run in that order."""

from argparse import Namespace
from typing import Any

from ..arguments import (
    CAGE_HELP,
    UsageError,
    add_batch_options,
    add_decimal_option,
    add_objects_option,
    add_turn_options,
    numbers,
    positive,
)
from ..batch.models import report_facts, run_on_models
from ..batch.tasks import Facts, Task
from ..cage_arguments import cage_argument, files_of, flat_corners, names_of
from ..console import Console

EXAMPLE = "uv sign.obj --subdivide 0.5 --texture-size 1024 -o sign.glb"


def configure(parser: Any) -> None:
    parser.description += f"\n\n{CAGE_HELP}"
    add_batch_options(parser, "model files")
    parser.add_argument("--cage", metavar="CAGE", help="project UVs from this quad or cuboid")
    parser.add_argument("--tile", type=numbers(1, 2), metavar="U,V", help="with --cage: repeat the image")
    parser.add_argument("--per-pixel", action="store_true", help="with --cage: exact between vertices too (.blend)")
    add_turn_options(parser)
    parser.add_argument("--source", metavar="QUAD", help="move the UVs from this quad (default: the unit square)")
    parser.add_argument("--target", metavar="QUAD", help="move the UVs to this quad (default: the unit square)")
    parser.add_argument("--correct", action="store_true", help="texture quads without a kink (.blend)")
    parser.add_argument("--region", action="store_true", help="the same, with one map for each flat object")
    parser.add_argument("--subdivide", type=positive, metavar="ERROR", help="until plain UVs err by so many texels")
    parser.add_argument("--texture-size", type=numbers(1, 2), metavar="WxH", help="(default: the material's image)")
    parser.add_argument("--uv-map", metavar="NAME", help="the UV map (default: the active one)")
    add_objects_option(parser)
    add_decimal_option(parser)


def run(args: Namespace, console: Console) -> int:
    moves = args.source is not None or args.target is not None
    if not (args.cage or moves or args.correct or args.region or args.subdivide):
        raise UsageError("There is nothing to do; give --cage, --source, --target, --correct, --region or --subdivide")
    if not args.cage and (args.tile or args.per_pixel or args.rotate or args.flip):
        raise UsageError("--tile, --per-pixel, --rotate and --flip go with --cage")
    cage, source, target = (cage_argument(text, args.decimal) for text in (args.cage, args.source, args.target))
    quads = [flat_corners(end) if end else None for end in (source, target)]
    from ... import api

    def job(document: Any, task: Task) -> Facts:
        objects = document.content(args.objects, names_of(cage))
        objects = objects if args.objects else [obj for obj in objects if obj.type == "MESH"]
        # Subdividing makes the correction's nodes needless, so then no material is touched.
        common: dict[str, Any] = {"uv_map": args.uv_map}
        nodes = {**common, "wire": not args.subdivide}
        reports: list[Any] = []
        if cage:
            turns = {"rotate": args.rotate, "flip": args.flip, "tile": args.tile or 1}
            per_pixel = args.per_pixel or bool(args.subdivide)
            projector = cage.in_world(document, document.frame)
            reports.append(api.project_uv(objects, projector, per_pixel=per_pixel, **turns, **nodes))
        if moves:
            reports.append(api.map_uv(objects, *quads, **common))
        if args.correct or args.region:
            reports.append(api.correct_uv(objects, region=args.region, **nodes))
        if args.subdivide:
            reports.append(api.subdivide_uv(objects, args.subdivide, texture_size=args.texture_size, **common))
        facts = report_facts(reports[0], document)
        for report in reports:
            facts |= {key: getattr(report, key) for key in ("faces", "left", "added") if hasattr(report, key)}
        facts["warnings"] = list(dict.fromkeys(warning for report in reports for warning in report.warnings))
        return facts | ({"error_texels": reports[-1].error} if args.subdivide else {})

    return run_on_models(args, console, job, files_of(cage, source, target))
