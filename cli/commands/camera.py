"""Add a camera that looks through a quad or a cuboid, and optionally render it."""

from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np

from ...core import PerspectiveError
from ...core.cameras.volumes import CONVENTIONS
from ...formats.suffixes import IMAGE_FORMATS, suffix
from ...formats.tables.corner_files import inline_numbers
from ..arguments import CAGE_HELP, UsageError, add_batch_options, add_decimal_option, numbers, whole
from ..batch.models import run_on_models
from ..batch.staging import staged
from ..batch.tasks import Facts, Task
from ..cage_arguments import CageArgument, cage_argument, files_of
from ..console import Console

EXAMPLE = "camera stage.blend --quad Screen --eye 0,-6,1.7 -o view.blend --render view.png"


def configure(parser: Any) -> None:
    parser.description += f"\n\n{CAGE_HELP}"
    add_batch_options(parser, "model files")
    through = parser.add_mutually_exclusive_group(required=True)
    through.add_argument("--quad", metavar="CAGE", help="the screen to look through, from --eye")
    through.add_argument("--cage", metavar="CAGE", help="a cuboid to take as the view volume")
    parser.add_argument("--eye", help="X,Y,Z, or the name of an object")
    parser.add_argument("--resolution", type=numbers(2), metavar="WxH", help="(default: the scene's)")
    parser.add_argument(
        "--keep",
        type=lambda text: text.lower().replace("_", "-"),
        choices=("resolution", "pixel-aspect"),
        default="resolution",
        help="the setting that stays, while the other gives the frame its shape (default: resolution)",
    )
    parser.add_argument("--rotate", type=int, default=0, metavar="N", help="quarter turns, counter-clockwise")
    parser.add_argument("--frames", type=int, nargs=2, metavar=("START", "END"), help="bake over these frames")
    parser.add_argument(
        "--show-quad", action="store_true", help="leave a named quad in renders, where it blocks the view"
    )
    parser.add_argument(
        "--render", nargs="?", const="", metavar="IMAGE", help="also render the current frame (default: OUTPUT as .png)"
    )
    parser.add_argument(
        "--engine",
        type=str.lower,
        choices=("cycles", "eevee", "workbench"),
        help="(default: a .blend's own, or cycles)",
    )
    parser.add_argument("--samples", type=whole, metavar="N", help="(default: a .blend's own, or 64)")
    parser.add_argument(
        "--convention", type=str.lower, choices=CONVENTIONS, default="opengl", help="of the matrix that --json gives"
    )
    add_decimal_option(parser)


def run(args: Namespace, console: Console) -> int:
    if (args.quad is None) != (args.eye is None) or (args.cage and args.frames):
        raise UsageError("--quad needs --eye, and --cage takes neither that nor --frames")
    if args.render and (len(args.inputs) > 1 or args.inputs[0].is_dir()):
        raise UsageError("With several inputs, --render takes no name: each picture goes beside its output")
    if args.render and suffix(Path(args.render)) not in IMAGE_FORMATS:
        raise UsageError(f"Cannot render to '{args.render}'; use one of {' '.join(IMAGE_FORMATS)}")
    through: Any = cage_argument(args.quad or args.cage, args.decimal)

    def render(document: Any, task: Task, facts: Facts) -> None:
        picture = Path(args.render) if args.render else task.output.with_suffix(".png")
        with staged(picture, task.guard) as path:
            facts["warnings"] += document.render(path, args.engine, args.samples)
        facts["render"] = str(picture)

    def job(document: Any, task: Task) -> Facts:
        return _add_camera(args, through, document)

    return run_on_models(args, console, job, files_of(through), None if args.render is None else render)


def _add_camera(args: Namespace, through: CageArgument, document: Any) -> Facts:
    from ... import api

    cage = through.in_world(document, document.frame)
    if args.resolution:
        document.set_resolution(args.resolution)
    report = api.Report(warnings=document.release_markers())
    options: dict[str, Any] = {"keep": args.keep.replace("-", "_"), "rotate": args.rotate, "report": report}
    if args.cage:
        camera = api.camera_from_cuboid(cage, **options)
    else:
        screen = document.find(through.text) if through.is_name else None
        frames = args.frames and range(args.frames[0], args.frames[1] + 1)
        camera = api.camera_from_quad(
            screen if frames and screen else cage, _eye(args.eye, document), frames=frames, **options
        )
    if through.is_name and not args.show_quad:
        document.find(through.text).hide_render = True
    matrix = api.view_projection(camera, args.convention) @ document.frame.matrix
    return {
        "camera": camera.name,
        **document.framing(),
        "matrix": matrix.tolist(),
        **api.projection_facts(args.convention, "world"),
        "from": "the input's own coordinates",
        "warnings": report.warnings,
    }


def _eye(text: str, document: Any) -> Any:
    groups = inline_numbers(text)
    if groups is None:
        return document.find(text)
    point = [number for group in groups for number in group]
    if len(point) != 3:
        raise PerspectiveError(f"The eye '{text}' has {len(point)} numbers; give X,Y,Z")
    return document.frame.to_world(np.array(point))
