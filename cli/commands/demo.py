"""Write a mapped scene, demo.blend, with its image, and the scenes and models of the manual's tutorials."""

from argparse import ArgumentParser
from collections.abc import Iterator
from pathlib import Path
from typing import Protocol

from ..batch.outputs import InputGuard, prepare_folder, staged
from ..console import Console
from ..options import OutputOptions

NAME = "demo"
EXAMPLE = "demo -o demo"


class Options(OutputOptions, Protocol):
    output: Path


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("-o", "--output", type=Path, default=Path("demo"), help="the folder (default: demo)")


def run(args: Options, console: Console) -> int:
    from ...api.examples import demo
    from ...api.files import exporters, operator_calls, renders

    prepare_folder(args.output)
    operator_calls.clear()
    report = demo.build_demo()
    blend = args.output / "demo.blend"
    image = args.output / "demo.png"
    with staged(blend, InputGuard()) as path:
        exporters.export(path, ".blend", None)
    console.progress("Rendering the image")
    with staged(image, InputGuard()) as path:
        renders.render_still(path)
    console.progress("Writing the tutorials' scenes")
    examples = [str(path) for path in _write_examples(args.output)]
    if args.json:
        console.result({"blend": str(blend), "picture": str(image), "miss": report.miss, "examples": examples})
    else:
        console.result("\n".join([str(blend), str(image), *examples]))
    return 0


def _write_examples(folder: Path) -> Iterator[Path]:
    from ...api.examples.scenes import EXAMPLES, HOUSES, add_model, build_example, turn_every_view
    from ...api.files import exporters, operator_calls

    for name in EXAMPLES:
        operator_calls.clear()
        build_example(name)
        turn_every_view()
        with staged(folder / f"{name}.blend", InputGuard()) as path:
            exporters.export(path, ".blend", None)
        yield folder / f"{name}.blend"
    prepare_folder(folder / "models")
    for model in HOUSES:
        operator_calls.clear()
        add_model(model)
        output = folder / "models" / f"{model.lower()}.glb"
        with staged(output, InputGuard()) as path:
            exporters.export(path, ".glb", None)
        yield output
