"""The round that every command on model files makes: open, work, save."""

from argparse import Namespace
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from ...formats.suffixes import MODEL_FORMATS, suffix
from ..console import Console
from .staging import staged
from .tasks import Facts, Task, run_batch


def run_on_models(
    args: Namespace,
    console: Console,
    job: Callable[[Any, Task], Facts],
    cages: Iterable[Path],
    after_saving: Callable[[Any, Task, Facts], None] | None = None,
) -> int:
    """`job` changes the open document. `after_saving` may write a file of its own: the output is renamed into place
    only after that, so that --skip-existing never passes over a missing one."""
    from ...api.files import open_document

    def work(task: Task) -> Facts:
        document = open_document(task.input)
        task.guard.add(document.references)
        facts = job(document, task)
        with staged(task.output, task.guard) as path:
            facts["warnings"] = [*document.warnings, *facts["warnings"], *document.save(path, suffix(task.output))]
            if after_saving:
                after_saving(document, task, facts)
        return facts

    return run_batch(args, console, MODEL_FORMATS, work, cages, by_stem=after_saving is not None)


def report_facts(report: Any, document: Any) -> Facts:
    return {
        "objects": [obj.name for obj in report.objects],
        "skipped": report.skipped,
        "miss": report.miss / document.frame.unit,
        "warnings": report.warnings,
    }
