"""Map the objects in model files."""

from __future__ import annotations

from argparse import ArgumentParser
from typing import TYPE_CHECKING, Protocol

import numpy as np

from ...core import Cage
from ..arguments import UsageError
from ..batch.models import result_of, run_on_models
from ..batch.tasks import Result
from ..cage_arguments import CageArgument, cage_argument
from ..console import Console
from ..ends import Ends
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
    from ...api.cages.reading import CageLike
    from ...api.files import Document

NAME = "apply"
EXAMPLE = "apply building.obj --fit-into frustum.csv -o tapered.obj"


class Options(BatchOptions, MapOptions, ObjectsOption, DecimalOption, Protocol):
    fit_into: str | None
    keep_proportions: bool
    offset: float
    as_shape_key: bool
    live: bool


def configure(parser: ArgumentParser) -> None:
    add_batch_options(parser, "model files")
    add_map_options(parser)
    parser.add_argument("--fit-into", metavar="CAGE", help="map the objects' bounding box into this cage")
    parser.add_argument("--keep-proportions", action="store_true", help="with --fit-into: centre, do not stretch")
    parser.add_argument("--offset", type=float, default=0, help="with --fit-into: lift the objects off a quad")
    result = parser.add_mutually_exclusive_group()
    result.add_argument("--as-shape-key", action="store_true", help="add the result as a shape key")
    result.add_argument("--live", action="store_true", help="add a Perspective modifier, which a .blend output keeps")
    add_objects_option(parser)
    add_decimal_option(parser)


def run(args: Options, console: Console) -> int:
    _check(args)
    if args.fit_into is None:
        ends = Ends.of(args, args.decimal)
    else:
        ends = Ends(None, cage_argument(args.fit_into, args.decimal), args)
    ends.check_early()

    def job(document: Document) -> Result:
        if args.live:
            return result_of(_bind(args, ends, document), document)
        return result_of(_bake(args, ends, document), document)

    return run_on_models(args, console, job, ends.files)


def _check(args: Options) -> None:
    if args.fit_into is not None and (args.source is not None or args.target is not None):
        raise UsageError("--fit-into takes the place of --source and --target; leave those out")
    if args.fit_into is None and (args.keep_proportions or args.offset):
        raise UsageError("--keep-proportions and --offset go with --fit-into")
    if args.live and args.offset:
        raise UsageError("--live follows the cage itself, and takes no --offset")


def _bake(args: Options, ends: Ends, document: Document) -> Report:
    from ... import api

    source, target = ends.in_world(document, document.file_axes)
    objects = document.content(args.objects, ends.names)
    if args.fit_into is None:
        return api.map_objects(objects, source, target, args.fit, height=args.height, as_shape_key=args.as_shape_key)
    return api.fit_objects(
        objects,
        target,
        args.fit,
        keep_proportions=args.keep_proportions,
        offset=args.offset * document.file_axes.unit,
        axes=_bounds_axes(target, document),
        height=args.height,
        as_shape_key=args.as_shape_key,
    )


def _bind(args: Options, ends: Ends, document: Document) -> Report:
    from ... import api

    source, target = ends.in_world(document, document.file_axes)
    objects = document.content(args.objects, ends.names)
    live_source = _live_cage(ends.source, source, document)
    live_target = _live_cage(ends.target, target, document)
    if args.fit_into is None:
        return api.bind(objects, live_source, live_target, args.fit, height=args.height)
    axes = _bounds_axes(target, document)
    return api.bind_into(
        objects, live_target, args.fit, keep_proportions=args.keep_proportions, axes=axes, height=args.height
    )


def _bounds_axes(target: Cage, document: Document) -> Axes:
    """The box that goes into a cuboid lies along the file's own axes."""
    if target.dimension == 3:
        return document.file_axes.axes
    return "auto"


def _live_cage(end: CageArgument | None, cage: Cage, document: Document) -> CageLike:
    """The input's own cage object in place of its corners, where it has them in that order."""
    from ... import api

    if end is None or not end.is_name:
        return cage
    obj = document.find(end.text)
    if np.array_equal(api.read_cage(obj).corners, cage.corners):
        return obj
    return cage
