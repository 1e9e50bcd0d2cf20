"""Running one job over many files."""

from collections.abc import Callable, Collection, Iterable, Sequence
from pathlib import Path

from ..console import Console, explain
from ..options import BatchOptions
from .ledger import Keeper, Ledger, Result
from .planning import Task, plan
from .worker import Relay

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
    keeper: Keeper = Ledger(console)
    start = 0
    if isinstance(console, Relay):
        keeper = console
        start = console.start
        args.inputs = console.inputs or args.inputs  # The folders may have changed since the first worker listed them.
    tasks = plan(args, suffixes, list(also_read), by_stem=by_stem, writes=writes)
    keeper.plan([[str(task.input), str(task.output)] for task in tasks], args.json)
    for task in tasks[start:]:
        is_skipped = args.skip_existing and task.output.is_file()
        keeper.begin(is_skipped)
        result = Result(status="skipped") if is_skipped else _attempt(work, task, console)
        keeper.finish(result.facts, result.warnings, result.status)
    return keeper.close()


def _attempt(work: Work, task: Task, console: Console) -> Result:
    try:
        return work(task)
    except ModuleNotFoundError:
        raise  # Without Blender, every other file would fail alike.
    except Exception as error:
        console.trace(error)
        return Result({"error": explain(error)}, status="failed")
