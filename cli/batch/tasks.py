"""This module turns a command line's inputs and output into one task for each file, and runs the tasks."""

import glob
import os
from collections.abc import Callable, Collection, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from ...core import PerspectiveError
from ...formats.models.companions import companions
from ...formats.suffixes import suffix
from ..arguments import UsageError
from ..console import Console, explain
from ..options import BatchOptions
from .ledger import FileResult, Ledger, Recorder
from .outputs import InputGuard, expand_home, folded, names_folder, prepare_folder
from .relay import Relay


class Task(NamedTuple):
    input: Path
    output: Path
    guard: InputGuard


def has_several_inputs(args: BatchOptions) -> bool:
    """Return whether there are several inputs. A folder or a wildcard counts so, however few files it stands for."""
    return len(args.inputs) > 1 or expand_home(args.inputs[0]).is_dir() or _is_pattern(args.inputs[0])


def _is_pattern(path: Path) -> bool:
    """Return whether a path has wildcards, which Windows' shells leave to the program."""
    return any(mark in str(path).removeprefix("\\\\?\\") for mark in "*?[") and not os.path.lexists(path)


def plan_tasks(
    args: BatchOptions, suffixes: Collection[str], also_read: list[Path], *, by_stem: bool, writes: Sequence[str]
) -> list[Task]:
    """Return a task for each file. All that can be known to be wrong is refused before any file is touched.

    With `by_stem`, outputs must differ in more than their extension, because another file goes with each.
    `writes` are the extensions of outputs, the default first, if they are not the `suffixes` of inputs.
    """
    cages = InputGuard(also_read)
    inputs = list(dict.fromkeys(file for path in args.inputs for file in _files(path, suffixes, cages)))
    outputs = _outputs(args, inputs, writes or suffixes, writes[0] if writes else None)
    read = [*inputs, *also_read]
    read += [companion for file in read for companion in companions(file)]
    guard = InputGuard(read, off=args.overwrite_input)
    tasks = [Task(file, output, guard) for file, output in zip(inputs, outputs, strict=True)]
    _check_outputs(tasks, by_stem=by_stem)
    prepare_folder(outputs[0].parent)
    return tasks


def _files(path: Path, suffixes: Collection[str], cages: InputGuard) -> list[Path]:
    path = expand_home(path)
    if path.is_dir():
        listed = sorted(path.iterdir())
        lacking = f"The folder '{path}' holds"
    elif _is_pattern(path):
        listed = _matches(path)
        lacking = f"'{path}' matches"
    else:
        return [path]
    found = [
        file
        for file in listed
        if suffix(file) in suffixes and not file.name.startswith(".") and file.is_file() and file not in cages
    ]
    if not found:
        raise PerspectiveError(f"{lacking} no file of these kinds: {' '.join(suffixes)}")
    return found


def _matches(pattern: Path) -> list[Path]:
    """Return the files that a pattern matches. Brackets are first taken as they stand, as Windows has them."""
    for text in str(pattern).replace("[", "[[]"), str(pattern):
        if found := sorted(glob.glob(text, recursive=True)):  # noqa: PTH207  # Path.glob takes no absolute pattern.
            break
    return list(map(Path, found))


def _outputs(args: BatchOptions, inputs: list[Path], suffixes: Collection[str], default: str | None) -> list[Path]:
    output = expand_home(Path(args.output))
    extension = None
    if args.format:
        extension = "." + args.format.lower().lstrip(".")
    if names_folder(args.output) or not output.suffix or has_several_inputs(args):
        if suffix(output) in suffixes and not names_folder(args.output):
            raise UsageError(f"Several inputs need an output folder, and '{output}' names a file")
        outputs = [output / (file.stem + (extension or default or file.suffix)) for file in inputs]
    elif extension and extension != suffix(output):
        raise UsageError(f"--format {args.format} contradicts the output '{output}'; leave one of them out")
    else:
        outputs = [output]
        extension = suffix(output)
    if extension and extension not in suffixes:
        raise UsageError(f"Cannot write '{extension}' files; use one of {' '.join(suffixes)}")
    return outputs


def _check_outputs(tasks: list[Task], *, by_stem: bool) -> None:
    taken: dict[str, Path] = {}
    for task in tasks:
        task.guard.check(task.output)
        name = task.output.name
        if by_stem:
            name = task.output.stem
        other = taken.setdefault(folded(name), task.input)
        if other != task.input:
            raise PerspectiveError(
                f"'{other}' and '{task.input}' would both be written to '{task.output}'; rename one, or run them apart"
            )


Work = Callable[[Task], FileResult]


def run_batch(
    args: BatchOptions,
    console: Console,
    suffixes: Collection[str],
    work: Work,
    also_read: Iterable[Path] = (),
    *,
    by_stem: bool = False,
    writes: Sequence[str] = (),
) -> int:
    """Do the `work` on each file, and return the exit code. `by_stem` and `writes` are as in `plan_tasks`."""
    recorder: Recorder = Ledger(console)
    start = 0
    if isinstance(console, Relay):
        recorder = console
        start = console.start
        args.inputs = console.inputs or args.inputs  # The folders may have changed since the first worker listed them.
    tasks = plan_tasks(args, suffixes, list(also_read), by_stem=by_stem, writes=writes)
    recorder.plan([[str(task.input), str(task.output)] for task in tasks], args.json)
    for task in tasks[start:]:
        is_skipped = args.skip_existing and task.output.is_file()
        recorder.begin(is_skipped)
        result = FileResult(status="skipped") if is_skipped else _attempt(work, task, console)
        recorder.finish(result.facts, result.warnings, result.status)
    return recorder.close()


def _attempt(work: Work, task: Task, console: Console) -> FileResult:
    try:
        return work(task)
    except ModuleNotFoundError:
        raise  # Without Blender, every other file would fail alike.
    except Exception as error:
        console.trace(error)
        return FileResult({"error": explain(error)}, status="failed")
