"""Running one job over many files."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, get_args

from ...core.errors import counted
from ..console import Console, explain
from ..options import BatchOptions
from .planning import Task, plan

Status = Literal["done", "skipped", "failed"]


@dataclass
class Result:
    """What became of one file. All of it goes into the JSON, and `warnings` are also printed."""

    facts: dict[str, object] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    status: Status = "done"


Work = Callable[[Task], Result]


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
    """`by_stem` and `writes` are as in `plan`. Returns the exit code."""
    tasks = plan(args, suffixes, list(also_read), by_stem=by_stem, writes=writes)
    several = len(tasks) > 1
    results: dict[Task, Result] = {}
    for number, task in enumerate(tasks, 1):
        skip = args.skip_existing and task.output.is_file()
        about = ""
        if several:
            about = f"{task.input}: "
            console.progress(_progress(task, number, len(tasks), skip=skip))
        result = Result(status="skipped") if skip else _attempt(work, task, console, about)
        for warning in result.warnings:
            console.warn(about + warning)
        if result.status != "failed" and not args.json:
            console.result(str(task.output))
        results[task] = result

    totals = _totals(results)
    if args.json:
        files = [_record(task, result) for task, result in results.items()]
        console.result({"files": files, **totals})
    if several:
        console.progress(_summary(results))
    if totals["failed"]:
        return 1
    return 0


def _attempt(work: Work, task: Task, console: Console, about: str) -> Result:
    try:
        return work(task)
    except ModuleNotFoundError:
        raise  # Without Blender, every other file would fail alike.
    except Exception as error:
        console.fail(error, about)
        return Result({"error": explain(error)}, status="failed")


def _progress(task: Task, number: int, count: int, *, skip: bool) -> str:
    line = f"[{number}/{count}] {task.input}"
    if skip:
        line += " (exists)"
    return line


def _record(task: Task, result: Result) -> dict[str, object]:
    return {
        "input": str(task.input),
        "output": str(task.output),
        "status": result.status,
        "warnings": result.warnings,
        **result.facts,
    }


def _totals(results: dict[Task, Result]) -> dict[str, int]:
    statuses = [result.status for result in results.values()]
    return {status: statuses.count(status) for status in get_args(Status)}


def _summary(results: dict[Task, Result]) -> str:
    counts = ", ".join(f"{count} {status}" for status, count in _totals(results).items())
    line = f"{counted(len(results), 'file')}: {counts}"
    failed = [str(task.input) for task, result in results.items() if result.status == "failed"]
    if failed:
        line += f": {', '.join(failed)}"
    return line
