"""Add a camera that looks through a quad, a screen of any shape or a cuboid, and optionally render it."""

from __future__ import annotations

from argparse import ArgumentParser
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

import numpy as np

from ...core import PerspectiveError
from ...core.cameras.volumes import CONVENTIONS, Convention
from ...formats.suffixes import IMAGE_FORMATS, suffix
from ...formats.tables.corner_files import inline_numbers
from ..arguments import Pair, UsageError, pair, whole
from ..batch.ledger import FileResult
from ..batch.models import run_on_models
from ..batch.outputs import staged
from ..batch.tasks import Task, has_several_inputs
from ..cage_arguments import CageArgument, cage_argument, files_of
from ..console import Console
from ..options import (
    BatchOptions,
    DecimalOption,
    add_batch_options,
    add_decimal_option,
    add_rotate_option,
    describe_cages,
)

if TYPE_CHECKING:
    from ...api.cages.read_cage import CageLike
    from ...api.cameras.eye import EyeLike
    from ...api.cameras.render_settings import Keep
    from ...api.files import Document
    from ...api.scene.compat import Engine
    from ...api.screens.setup import LayoutChoice

NAME = "camera"
EXAMPLE = "camera stage.blend --quad Screen --eye 0,-6,1.7 -o view.blend --render view.png"

_KEEP: dict[str, Keep] = {"resolution": "resolution", "pixel-aspect": "pixel_aspect"}
_ENGINES: tuple[Engine, ...] = ("cycles", "eevee", "workbench")


class Options(BatchOptions, DecimalOption, Protocol):
    quad: str | None
    screen: str | None
    cage: str | None
    live: bool
    layout: LayoutChoice | None
    eye: str | None
    resolution: Pair | None
    keep: str
    rotate: int
    frames: list[int] | None
    show_quad: bool
    render: str | None  # Empty where --render comes without a name.
    engine: Engine | None
    samples: int | None
    convention: Convention


def configure(parser: ArgumentParser) -> None:
    describe_cages(parser)
    add_batch_options(parser, "model files")
    through = parser.add_mutually_exclusive_group(required=True)
    through.add_argument("--quad", metavar="CAGE", help="the screen to look through, from --eye")
    through.add_argument("--screen", metavar="NAME", help="a mesh of any shape, to render as one picture from --eye")
    through.add_argument("--cage", metavar="CAGE", help="a cuboid to take as the view volume")
    parser.add_argument("--eye", help="X,Y,Z, or the name of an object")
    parser.add_argument("--resolution", type=pair, metavar="WxH", help="(default: the scene's)")
    parser.add_argument(
        "--keep",
        type=lambda text: text.lower().replace("_", "-"),
        choices=_KEEP,
        default="resolution",
        help="the setting that stays, while the other gives the frame its shape (default: resolution)",
    )
    add_rotate_option(parser)
    parser.add_argument("--frames", type=int, nargs=2, metavar=("START", "END"), help="bake over these frames")
    parser.add_argument("--live", action="store_true", help="follow the eye and the quad by drivers, in a .blend")
    parser.add_argument(
        "--layout",
        type=str.lower,
        choices=("auto", "uv", "unrolled"),
        help="of a --screen in the picture (default: auto, its UV map if that will do)",
    )
    parser.add_argument(
        "--show-quad", action="store_true", help="leave a named quad or screen in renders, where it blocks the view"
    )
    parser.add_argument(
        "--render", nargs="?", const="", metavar="IMAGE", help="also render the current frame (default: OUTPUT as .png)"
    )
    parser.add_argument(
        "--engine",
        type=str.lower,
        choices=_ENGINES,
        help="(default: a .blend's own, or cycles)",
    )
    parser.add_argument("--samples", type=whole, metavar="N", help="(default: a .blend's own, or 64)")
    parser.add_argument(
        "--convention", type=str.lower, choices=CONVENTIONS, default="opengl", help="of the matrix that --json gives"
    )
    add_decimal_option(parser)


def run(args: Options, console: Console) -> int:
    _check(args)
    through = None if args.screen else cage_argument(args.quad or args.cage or "", args.decimal)

    def job(document: Document, task: Task) -> FileResult:
        if args.resolution:
            document.set_resolution(args.resolution)
        if through is None:
            return _add_screen_camera(args, document, task)
        return _add_camera(args, through, document)

    files = files_of(through) if through else []
    if args.render is None:
        return run_on_models(args, console, job, files)
    return run_on_models(args, console, job, files, beside=partial(_render, args))


def _check(args: Options) -> None:
    if (args.cage is None) == (args.eye is None) or (args.cage and args.frames):
        raise UsageError("--quad needs --eye, as --screen does, and --cage takes neither that nor --frames")
    if args.live and (args.frames or args.cage):
        raise UsageError("--live goes with --quad, and not with --frames")
    if args.layout and not args.screen:
        raise UsageError("--layout goes with --screen")
    if args.screen and (args.frames or args.rotate):
        raise UsageError(
            "--screen follows its eye by itself and has a layout, so it takes neither --frames nor --rotate"
        )
    if args.screen and args.engine not in (None, "cycles"):
        raise UsageError("Only Cycles can render a --screen")
    if args.render and has_several_inputs(args):
        raise UsageError("With several inputs, --render takes no name: each image goes beside its output")
    if args.render and suffix(Path(args.render)) not in IMAGE_FORMATS:
        raise UsageError(f"Cannot render to '{args.render}'; use one of {' '.join(IMAGE_FORMATS)}")


def _add_camera(args: Options, through: CageArgument, document: Document) -> FileResult:
    from ... import api

    cage: CageLike = through.in_world(document, document.file_axes)
    report = api.Report(warnings=document.release_markers())
    keep = _KEEP[args.keep]
    if args.eye is None:
        camera = api.camera_from_cuboid(cage, keep=keep, rotate=args.rotate, report=report)
    else:
        frames = _frames(args)
        if (frames or args.live) and through.is_name:
            cage = document.find(through.text)  # The object, since it may move.
        eye = _eye(args.eye, document)
        camera = api.camera_from_quad(
            cage, eye, keep=keep, frames=frames, rotate=args.rotate, live=args.live, report=report
        )
    if through.is_name and not args.show_quad:
        api.hide_screen(document.find(through.text))

    framing = document.framing()
    matrix = api.view_projection(camera, args.convention) @ document.file_axes.matrix
    facts: dict[str, object] = {
        "camera": camera.name,
        "resolution": framing.resolution,
        "pixel_aspect": framing.pixel_aspect,
        "matrix": matrix.tolist(),
        **api.projection_facts(args.convention, "world"),
        "from": "the input's own coordinates",
    }
    return FileResult(facts, report.warnings)


def _add_screen_camera(args: Options, document: Document, task: Task) -> FileResult:
    from ... import api

    report = api.Report(warnings=document.release_markers())
    if args.render is not None or document.format != "Blender":
        report.warnings += document.use_cycles()
    camera = api.camera_from_screen(
        document.find(args.screen or ""),
        _eye(args.eye or "", document),
        layout=args.layout or "auto",
        keep=_KEEP[args.keep],
        hide=not args.show_quad,
        report=report,
    )
    if suffix(task.output) != ".blend":
        report.warn("Only a .blend can hold a screen's camera; this output has a plain one at the eye")
    framing = document.framing()
    facts: dict[str, object] = {
        "camera": camera.name,
        "resolution": framing.resolution,
        "pixel_aspect": framing.pixel_aspect,
    }
    return FileResult(facts, report.warnings)


def _frames(args: Options) -> range | None:
    if args.frames is None:
        return None
    start, end = args.frames
    return range(start, end + 1)


def _eye(text: str, document: Document) -> EyeLike:
    groups = inline_numbers(text)
    if groups is None:
        return document.find(text)
    point = [number for group in groups for number in group]
    if len(point) != 3:
        raise PerspectiveError(f"The eye '{text}' has {len(point)} numbers; give X,Y,Z")
    return document.file_axes.to_world(np.array(point))


def _render(args: Options, document: Document, task: Task, result: FileResult) -> None:
    image = Path(args.render or task.output.with_suffix(".png"))
    with staged(image, task.guard) as path:
        result.warnings += document.render(path, args.engine, args.samples)
    result.facts["render"] = str(image)
