"""Map the objects in model files."""

from __future__ import annotations

from argparse import ArgumentParser
from typing import TYPE_CHECKING, Protocol

import numpy as np

from ...core import Cage
from ..arguments import UsageError, positive
from ..batch.ledger import FileResult
from ..batch.models import keeps_nodes, result_of, run_on_models
from ..batch.tasks import Task
from ..cage_arguments import CageArgument, cage_argument
from ..cage_pair import CagePair
from ..console import Console
from ..options import (
    BatchOptions,
    DecimalOption,
    MapOptions,
    ObjectsOption,
    add_batch_options,
    add_decimal_option,
    add_map_options,
    add_objects_option,
)

if TYPE_CHECKING:
    from ...api import Report
    from ...api.cages.bounds import Axes
    from ...api.cages.read_cage import CageLike
    from ...api.files import Document
    from ...api.options import Instances, Modifiers, Textures

NAME = "apply"
EXAMPLE = "apply building.obj --fit-into frustum.csv -o tapered.obj"


class Options(BatchOptions, MapOptions, ObjectsOption, DecimalOption, Protocol):
    fit_into: str | None
    keep_proportions: bool
    margin: float
    offset: float
    move_origin: bool
    as_shape_key: bool
    live: bool
    textures: Textures
    modifiers: Modifiers
    instances: Instances
    subdivide: float | None


def configure(parser: ArgumentParser) -> None:
    add_batch_options(parser, "model files")
    add_map_options(parser)
    parser.add_argument("--fit-into", metavar="CAGE", help="map the objects' bounding box into this cage")
    parser.add_argument("--keep-proportions", action="store_true", help="with --fit-into: center, do not stretch")
    parser.add_argument("--offset", type=float, default=0, help="with --fit-into: lift the objects off a quad")
    parser.add_argument(
        "--margin",
        type=float,
        default=0,
        help="with --fit-into: leave this share of the cage's shortest side all round",
    )
    parser.add_argument("--move-origin", action="store_true", help="with --fit-into: bring the objects' origins along")
    result = parser.add_mutually_exclusive_group()
    result.add_argument("--as-shape-key", action="store_true", help="add the result as a shape key")
    result.add_argument("--live", action="store_true", help="add a Perspective modifier, which a .blend output keeps")
    parser.add_argument(
        "--modifiers",
        type=str.lower,
        choices=("keep", "apply", "ignore"),
        default="ignore",
        help="modifiers, rigs, keyframes and instances: keep them under a fixed Perspective modifier, apply them as "
        "shown, or map the base mesh and report the error (ignore, the default)",
    )
    parser.add_argument(
        "--instances",
        type=str.lower,
        choices=("auto", "exact", "whole"),
        default="auto",
        help="make instances real, or map each as a whole (default: exact where that loses nothing)",
    )
    parser.add_argument(
        "--textures",
        type=str.lower,
        choices=("follow", "leave"),
        default="follow",
        help="keep textures exact between vertices (follow, the default), or touch no material",
    )
    parser.add_argument(
        "--subdivide", type=positive, metavar="TEXELS", help="cut faces until plain UVs err by at most so many texels"
    )
    add_objects_option(parser)
    add_decimal_option(parser)


def run(args: Options, console: Console) -> int:
    _check(args)
    if args.fit_into is None:
        cages = CagePair.of(args, args.decimal)
    else:
        cages = CagePair(None, cage_argument(args.fit_into, args.decimal), args)
    cages.check_early()

    def job(document: Document, task: Task) -> FileResult:
        if args.live:
            report = _bind(args, cages, document)
        else:
            report = _bake(args, cages, document, for_export=args.subdivide is not None or not keeps_nodes(task))
        result = result_of(report, document)
        if args.subdivide is not None:
            cut = document.subdivide(report.objects, args.subdivide)
            result.facts |= {"added": cut.added, "error_texels": cut.error}
            result.warnings += cut.warnings
        return result

    return run_on_models(args, console, job, cages.files)


def _check(args: Options) -> None:
    if args.fit_into is not None and (args.source is not None or args.target is not None):
        raise UsageError("--fit-into takes the place of --source and --target; leave those out")
    if args.fit_into is None and (args.keep_proportions or args.offset):
        raise UsageError("--keep-proportions and --offset go with --fit-into")
    if args.fit_into is None and (args.margin or args.move_origin):
        raise UsageError("--margin and --move-origin go with --fit-into")
    if args.live and (args.offset or args.margin or args.move_origin):
        raise UsageError("--live follows the cage itself, and takes no --offset, --margin or --move-origin")
    if args.live and args.modifiers != "ignore":
        raise UsageError("--live keeps every modifier, and takes no --modifiers")
    if args.subdivide is not None and (args.as_shape_key or args.textures == "leave"):
        raise UsageError("--subdivide makes the textures of the result exact; leave out --as-shape-key and --textures")


def _bake(args: Options, cages: CagePair, document: Document, *, for_export: bool) -> Report:
    from ... import api

    source, target = cages.in_world(document, document.file_axes)
    objects = document.content(args.objects, cages.names)
    if args.fit_into is None:
        return api.map_objects(
            objects,
            source,
            target,
            args.fit,
            height=args.height,
            as_shape_key=args.as_shape_key,
            textures=args.textures,
            modifiers=args.modifiers,
            instances=args.instances,
            for_export=for_export,
        )
    return api.fit_objects(
        objects,
        target,
        args.fit,
        keep_proportions=args.keep_proportions,
        margin=args.margin,
        move_origin=args.move_origin,
        offset=args.offset * document.file_axes.unit,
        axes=_bounds_axes(target, document),
        height=args.height,
        as_shape_key=args.as_shape_key,
        textures=args.textures,
        modifiers=args.modifiers,
        instances=args.instances,
        for_export=for_export,
    )


def _bind(args: Options, cages: CagePair, document: Document) -> Report:
    from ... import api

    source, target = cages.in_world(document, document.file_axes)
    objects = document.content(args.objects, cages.names)
    live_source = _live_cage(cages.source, source, document)
    live_target = _live_cage(cages.target, target, document)
    if args.fit_into is None:
        return api.bind(
            objects,
            live_source,
            live_target,
            args.fit,
            height=args.height,
            textures=args.textures,
            instances=args.instances,
        )
    axes = _bounds_axes(target, document)
    return api.bind_into(
        objects,
        live_target,
        args.fit,
        keep_proportions=args.keep_proportions,
        axes=axes,
        height=args.height,
        textures=args.textures,
        instances=args.instances,
    )


def _bounds_axes(target: Cage, document: Document) -> Axes:
    """Return the axes of the objects' box. One that goes into a cuboid lies along the file's own axes."""
    if target.dimension == 3:
        return document.file_axes.axes
    return "auto"


def _live_cage(argument: CageArgument | None, cage: Cage, document: Document) -> CageLike:
    """Return the input's own cage object in place of its corners, where it has them in that order."""
    from ... import api

    if argument is None or not argument.is_name:
        return cage
    obj = document.find(argument.text)
    if np.array_equal(api.read_cage(obj).corners, cage.corners):
        return obj
    return cage
