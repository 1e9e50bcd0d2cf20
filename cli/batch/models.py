"""Every command on model files opens, changes and saves each file in the way that this module gives."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from ...formats.suffixes import MODEL_FORMATS, suffix
from ..console import Console
from ..options import BatchOptions
from .ledger import FileResult
from .outputs import staged
from .tasks import Task, run_batch

if TYPE_CHECKING:
    from ...api import Report
    from ...api.files import Document


def run_on_models(
    args: BatchOptions,
    console: Console,
    job: Callable[[Document, Task], FileResult],
    cages: Iterable[Path],
    beside: Callable[[Document, Task, FileResult], None] | None = None,
) -> int:
    """Open each input, let `job` change it, and save it. Return the exit code.

    `beside` may write a file of its own. The output is renamed into place only after that, so that --skip-existing
    never passes over a missing one.
    """
    from ...api.files import open_document

    def work(task: Task) -> FileResult:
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
    """Return whether the output can hold what makes textures exact between vertices."""
    return suffix(task.output) == ".blend"


def result_of(report: Report, document: Document) -> FileResult:
    facts: dict[str, object] = {
        "objects": [obj.name for obj in report.objects],
        "skipped": report.skipped,
        "miss": report.miss / document.file_axes.unit,
    }
    return FileResult(facts, report.warnings)
