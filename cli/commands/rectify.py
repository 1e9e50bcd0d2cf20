"""Make flat textures out of photographs.

Corners are pixels from the top left of the photograph as an image viewer shows it, clockwise from the corner that
becomes the top left. Bit depth and colour profile are kept."""

from argparse import Namespace
from typing import Any

from ...core.images.resample import EXTENSIONS, FILTERS
from ...formats.suffixes import IMAGE_FORMATS
from ..arguments import add_batch_options, add_decimal_option, add_turn_options, numbers, positive
from ..batch.staging import staged
from ..batch.tasks import Facts, Task, run_batch
from ..cage_arguments import cage_argument, files_of, flat_corners
from ..console import Console

EXAMPLE = 'rectify photo.jpg --corners "210,95 1480,260 1460,900 190,1050" -o facade.png'


def configure(parser: Any) -> None:
    add_batch_options(parser, "image files")
    parser.add_argument("--corners", required=True, help="four corners, typed or in a text, CSV or JSON file")
    size = parser.add_mutually_exclusive_group()
    size.add_argument("--size", type=numbers(2), metavar="WxH", help="(default: the quad's longest edges)")
    size.add_argument(
        "--aspect",
        type=lambda text: text.lower() if text.lower() == "photo" else positive(text),
        help="width over height, or 'photo' to work it out from the perspective of an uncropped photograph",
    )
    add_turn_options(parser)
    parser.add_argument("--filter", type=str.lower, choices=FILTERS, default="area", help="(default: area)")
    parser.add_argument(
        "--extension", type=str.lower, choices=EXTENSIONS, default="clip", help="outside the photograph (default: clip)"
    )
    add_decimal_option(parser)


def run(args: Namespace, console: Console) -> int:
    given: Any = cage_argument(args.corners, args.decimal)
    corners = flat_corners(given)
    from ...api.files import rectify_file

    def work(task: Task) -> Facts:
        options = {name: getattr(args, name) for name in ("aspect", "rotate", "flip", "filter", "extension")}
        picture = rectify_file(task.input, corners, args.size, **options)
        with staged(task.output, task.guard) as path:
            lost = picture.save(path)
        return {"size": picture.values.shape[1::-1], "warnings": picture.warnings + lost}

    return run_batch(args, console, IMAGE_FORMATS, work, files_of(given))
