"""Running one job over many files."""

import unicodedata
from argparse import Namespace
from collections.abc import Callable, Collection, Iterable
from pathlib import Path
from typing import Any, NamedTuple

from ...core import PerspectiveError
from ...core.errors import counted
from ...formats.models.companions import companions
from ...formats.suffixes import suffix
from ..arguments import UsageError
from ..console import Console, explain
from .staging import Guard, names_folder, prepare_folder

Facts = dict[str, Any]  # What the JSON says about one file. "warnings" are also printed.


class Task(NamedTuple):
    input: Path
    output: Path
    guard: Guard


def run_batch(
    args: Namespace,
    console: Console,
    suffixes: Collection[str],
    work: Callable[[Task], Facts],
    also_read: Iterable[Path] = (),
    *,
    by_stem: bool = False,
) -> int:
    """With `by_stem`, outputs must differ in more than their extension, because another file goes with each."""
    tasks = _plan(args, suffixes, list(also_read), by_stem=by_stem)
    records = []
    for number, task in enumerate(tasks, 1):
        about = f"{task.input}: " if len(tasks) > 1 else ""
        record: Facts = {"input": str(task.input), "output": str(task.output), "status": "done", "warnings": []}
        if args.skip_existing and task.output.is_file():
            record["status"] = "skipped"
        if about:
            console.progress(f"[{number}/{len(tasks)}] {task.input}" + " (exists)" * (record["status"] == "skipped"))
        if record["status"] == "done":
            try:
                record |= work(task)
            except ModuleNotFoundError:
                raise
            except Exception as error:
                record |= {"status": "failed", "error": explain(error)}
                console.fail(error, about)
        for warning in record["warnings"]:
            console.warn(about + warning)
        if record["status"] != "failed" and not args.json:
            console.result(str(task.output))
        records.append(record)

    totals = {status: sum(record["status"] == status for record in records) for status in ("done", "skipped", "failed")}
    if args.json:
        console.result({"files": records, **totals})
    if len(tasks) > 1:
        failed = ", ".join(record["input"] for record in records if record["status"] == "failed")
        summary = ", ".join(f"{count} {status}" for status, count in totals.items())
        console.progress(f"{counted(len(tasks), 'file')}: {summary}{failed and ': ' + failed}")
    return 1 if totals["failed"] else 0


def _plan(args: Namespace, suffixes: Collection[str], also_read: list[Path], *, by_stem: bool) -> list[Task]:
    """Everything that can be known to be wrong is refused before the first file is touched."""
    inputs = list(dict.fromkeys(file for path in args.inputs for file in _files(path, suffixes, Guard(also_read))))
    output = Path(args.output)
    extension = args.format and "." + args.format.lower().lstrip(".")
    several = len(args.inputs) > 1 or args.inputs[0].is_dir()
    if names_folder(args.output) or not output.suffix or several:
        if suffix(output) in suffixes and not names_folder(args.output):
            raise UsageError(f"Several inputs need an output folder, and '{output}' names a file")
        outputs = [output / (file.stem + (extension or file.suffix)) for file in inputs]
    elif extension and extension != suffix(output):
        raise UsageError(f"--format {args.format} contradicts the output '{output}'; leave one of them out")
    else:
        outputs, extension = [output], suffix(output)
    if extension and extension not in suffixes:
        raise UsageError(f"Cannot write '{extension}' files; use one of {' '.join(suffixes)}")

    read = [*inputs, *also_read]
    guard = Guard(read + [companion for file in read for companion in companions(file)], off=args.overwrite_input)
    taken: dict[str, Path] = {}
    for file, destination in zip(inputs, outputs, strict=True):
        guard.check(destination)
        # Names that differ only in case or Unicode form are one file on Windows and macOS.
        name = destination.stem if by_stem else destination.name
        other = taken.setdefault(unicodedata.normalize("NFC", name).casefold(), file)
        if other != file:
            raise PerspectiveError(
                f"'{other}' and '{file}' would both be written to '{destination}'; rename one, or run them apart"
            )
    prepare_folder(outputs[0].parent)
    return [Task(file, destination, guard) for file, destination in zip(inputs, outputs, strict=True)]


def _files(path: Path, suffixes: Collection[str], cages: Guard) -> list[Path]:
    if not path.is_dir():
        return [path]
    found = [
        file
        for file in sorted(path.iterdir())
        if suffix(file) in suffixes and not file.name.startswith(".") and file.is_file() and file not in cages
    ]
    if not found:
        raise PerspectiveError(f"The folder '{path}' holds no file of these kinds: {' '.join(suffixes)}")
    return found
