"""Build an example scene, map it, and write demo.blend and a before-and-after picture, demo.png."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from ..batch.staging import Guard, prepare_folder, staged
from ..console import Console

EXAMPLE = "demo -o demo"


def configure(parser: Any) -> None:
    parser.add_argument("-o", "--output", type=Path, default=Path("demo"), help="the folder (default: demo)")


def run(args: Namespace, console: Console) -> int:
    from ...api import demo
    from ...api.files import exporters, importers, renders

    prepare_folder(args.output)
    importers.clear()
    report = demo.build_demo()
    blend, picture = args.output / "demo.blend", args.output / "demo.png"
    with staged(blend, Guard()) as path:
        exporters.export(path, ".blend", None)
    console.progress("Rendering the picture")
    with staged(picture, Guard()) as path:
        renders.render_still(path)
    facts = {"blend": str(blend), "picture": str(picture), "miss": report.miss}
    console.result(facts if args.json else f"{blend}\n{picture}")
    return 0
