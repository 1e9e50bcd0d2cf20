"""Build an example scene, map it, and write demo.blend and a before-and-after image, demo.png."""

from argparse import ArgumentParser
from pathlib import Path
from typing import Protocol

from ..batch.staging import Guard, prepare_folder, staged
from ..console import Console
from ..options import OutputOptions

NAME = "demo"
EXAMPLE = "demo -o demo"


class Options(OutputOptions, Protocol):
    output: Path


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("-o", "--output", type=Path, default=Path("demo"), help="the folder (default: demo)")


def run(args: Options, console: Console) -> int:
    from ...api import demo
    from ...api.files import exporters, operator_calls, renders

    prepare_folder(args.output)
    operator_calls.clear()
    report = demo.build_demo()
    blend = args.output / "demo.blend"
    image = args.output / "demo.png"
    with staged(blend, Guard()) as path:
        exporters.export(path, ".blend", None)
    console.progress("Rendering the image")
    with staged(image, Guard()) as path:
        renders.render_still(path)
    if args.json:
        console.result({"blend": str(blend), "picture": str(image), "miss": report.miss})
    else:
        console.result(f"{blend}\n{image}")
    return 0
