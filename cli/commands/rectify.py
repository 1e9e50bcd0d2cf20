"""Make flat textures out of photographs.

Corners are pixels from the top left of the photograph as an image viewer shows it, clockwise from the corner that
becomes the top left. Bit depth and color profile are kept."""

from argparse import ArgumentParser
from typing import Literal, Protocol

from ...core.images.resample import EXTENSIONS, FILTERS, Extension, Filter
from ...formats.images.read import Codec
from ...formats.images.rectify import rectify_file
from ...formats.suffixes import IMAGE_FORMATS
from ..arguments import Pair, UsageError, pair, positive, whole
from ..batch.ledger import FileResult
from ..batch.outputs import staged
from ..batch.tasks import Task, run_batch
from ..cage_arguments import cage_argument, files_of, flat_corners
from ..console import Console
from ..options import (
    BatchOptions,
    DecimalOption,
    LensOptions,
    TurnOptions,
    add_batch_options,
    add_decimal_option,
    add_lens_options,
    add_turn_options,
)

NAME = "rectify"
EXAMPLE = 'rectify photo.jpg --corners "210,95 1480,260 1460,900 190,1050" -o facade.png'


class Options(BatchOptions, TurnOptions, LensOptions, DecimalOption, Protocol):
    corners: str
    size: Pair | None
    width: int | None
    aspect: float | Literal["photo"] | None
    filter: Filter
    extension: Extension


def configure(parser: ArgumentParser) -> None:
    add_batch_options(parser, "image files")
    parser.add_argument("--corners", required=True, help="four corners, typed or in a text, CSV or JSON file")
    size = parser.add_mutually_exclusive_group()
    size.add_argument("--size", type=pair, metavar="WxH", help="(default: the quad's longest edges)")
    size.add_argument(
        "--aspect",
        type=_aspect,
        help="width over height, or 'photo' to work it out from the perspective of an uncropped photograph",
    )
    parser.add_argument("--width", type=whole, metavar="N", help="in pixels; the height follows from the proportions")
    add_lens_options(parser, "for --aspect photo (default: from EXIF, or else from the corners)")
    add_turn_options(parser)
    parser.add_argument("--filter", type=str.lower, choices=FILTERS, default="area", help="(default: area)")
    parser.add_argument(
        "--extension", type=str.lower, choices=EXTENSIONS, default="clip", help="outside the photograph (default: clip)"
    )
    add_decimal_option(parser)


def _aspect(text: str) -> float | Literal["photo"]:
    if text.lower() == "photo":
        return "photo"
    return positive(text)


def run(args: Options, console: Console) -> int:
    if args.width and args.size:
        raise UsageError("--size gives the width too; leave one of them out")
    if args.focal_length and args.aspect != "photo":
        raise UsageError("--focal-length is for --aspect photo; add that")
    given = cage_argument(args.corners, args.decimal)
    corners = flat_corners(given)

    def work(task: Task) -> FileResult:
        with staged(task.output, task.guard) as path:
            size, warnings = rectify_file(
                task.input,
                path,
                corners,
                _blender_codec,
                (args.width, None) if args.width else args.size,
                aspect=args.aspect,
                focal_length=args.focal_length,
                sensor_width=args.sensor_width,
                rotate=args.rotate,
                flip=args.flip,
                filter=args.filter,
                extension=args.extension,
            )
        return FileResult({"size": size}, warnings)

    return run_batch(args, console, IMAGE_FORMATS, work, files_of(given))


def _blender_codec() -> Codec:
    from ...api.files.codec import BlenderCodec

    return BlenderCodec()
