"""The round that every command on model files makes: open, work, save."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from ...formats.suffixes import MODEL_FORMATS, suffix
from ..console import Console
from ..options import BatchOptions
from .ledger import Result
from .planning import Task
from .staging import staged
from .tasks import run_batch

if TYPE_CHECKING:
    from ...api import Report
    from ...api.files import Document


def run_on_models(
    args: BatchOptions,
    console: Console,
    job: Callable[[Document, Task], Result],
    cages: Iterable[Path],
    beside: Callable[[Document, Task, Result], None] | None = None,
) -> int:
    """`job` changes the open document. `beside` may write a file of its own: the output is renamed into place
    only after that, so that --skip-existing never passes over a missing one."""
    from ...api.files import open_document

    def work(task: Task) -> Result:
        document = open_document(task.input, task.output)
        task.guard.add(document.references)
        result = job(document, task)
        with staged(task.output, task.guard) as path:
            # `beside` may change settings that a .blend would keep, and other formats change the scene as they save.
            if beside and not keeps_nodes(task):
                beside(document, task, result)
            result.warnings = [*document.warnings, *result.warnings, *document.save(path, suffix(task.output))]
            if beside and keeps_nodes(task):
                beside(document, task, result)
            if args.overwrite_input:
                document.close()
        return result

    return run_batch(args, console, MODEL_FORMATS, work, cages, by_stem=beside is not None)


def keeps_nodes(task: Task) -> bool:
    """Whether the output can hold what makes textures exact between vertices."""
    return suffix(task.output) == ".blend"


def result_of(report: Report, document: Document) -> Result:
    facts: dict[str, object] = {
        "objects": [obj.name for obj in report.objects],
        "skipped": report.skipped,
        "miss": report.miss / document.file_axes.unit,
    }
    return Result(facts, report.warnings)
