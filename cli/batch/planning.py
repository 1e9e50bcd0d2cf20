"""From the inputs and the output on a command line to one task for each file."""

import glob
import os
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import NamedTuple

from ...core import PerspectiveError
from ...formats.models.companions import companions
from ...formats.suffixes import suffix
from ..arguments import UsageError
from ..options import BatchOptions
from .staging import Guard, at_home, folded, names_folder, prepare_folder


class Task(NamedTuple):
    input: Path
    output: Path
    guard: Guard


def has_several_inputs(args: BatchOptions) -> bool:
    """A folder or a wildcard counts as several, however few files it stands for."""
    return len(args.inputs) > 1 or at_home(args.inputs[0]).is_dir() or _is_pattern(args.inputs[0])


def _is_pattern(path: Path) -> bool:
    """Windows' shells leave wildcards to the program."""
    return any(mark in str(path).removeprefix("\\\\?\\") for mark in "*?[") and not os.path.lexists(path)


def plan(
    args: BatchOptions, suffixes: Collection[str], also_read: list[Path], *, by_stem: bool, writes: Sequence[str]
) -> list[Task]:
    """Everything that can be known to be wrong is refused before the first file is touched.

    With `by_stem`, outputs must differ in more than their extension, because another file goes with each.
    `writes` are the extensions of outputs, the default first, if they are not the `suffixes` of inputs.
    """
    cages = Guard(also_read)
    inputs = list(dict.fromkeys(file for path in args.inputs for file in _files(path, suffixes, cages)))
    outputs = _outputs(args, inputs, writes or suffixes, writes[0] if writes else None)
    read = [*inputs, *also_read]
    read += [companion for file in read for companion in companions(file)]
    guard = Guard(read, off=args.overwrite_input)
    tasks = [Task(file, output, guard) for file, output in zip(inputs, outputs, strict=True)]
    _check_outputs(tasks, by_stem=by_stem)
    prepare_folder(outputs[0].parent)
    return tasks


def _files(path: Path, suffixes: Collection[str], cages: Guard) -> list[Path]:
    path = at_home(path)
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
    """Brackets are first taken as they stand, as Windows has them."""
    for text in str(pattern).replace("[", "[[]"), str(pattern):
        if found := sorted(glob.glob(text, recursive=True)):  # noqa: PTH207  # Path.glob takes no absolute pattern.
            break
    return list(map(Path, found))


def _outputs(args: BatchOptions, inputs: list[Path], suffixes: Collection[str], default: str | None) -> list[Path]:
    output = at_home(Path(args.output))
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
