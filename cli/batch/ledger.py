"""The `Ledger` keeps track of a batch, and tells the user how it goes."""

from dataclasses import dataclass, field
from typing import Literal, Protocol, get_args

from ...core.errors import counted
from ..console import Console

FileStatus = Literal["done", "skipped", "failed"]


@dataclass
class FileResult:
    """This says what became of one file. All of it goes into the JSON, and the `warnings` are also printed."""

    facts: dict[str, object] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    status: FileStatus = "done"


class Recorder(Protocol):
    """A recorder is told how a batch goes. All arguments are as JSON has them, so that a worker can pass them on."""

    def plan(self, files: list[list[str]], as_json: bool) -> None:
        """Note the files to do, each as its input and its output."""

    def begin(self, is_skipped: bool) -> None: ...

    def finish(self, facts: dict[str, object], warnings: list[str], status: FileStatus) -> None: ...

    def close(self) -> int:
        """End the batch, and return the exit code."""


@dataclass
class Ledger:
    console: Console
    files: list[list[str]] = field(default_factory=list)
    as_json: bool = False
    results: list[FileResult] = field(default_factory=list)

    def plan(self, files: list[list[str]], as_json: bool) -> None:
        self.files = files
        self.as_json = as_json

    def begin(self, is_skipped: bool) -> None:
        if len(self.files) > 1:
            source, _ = self.files[len(self.results)]
            remark = " (exists)" if is_skipped else ""
            self.console.progress(f"[{len(self.results) + 1}/{len(self.files)}] {source}{remark}")

    def finish(self, facts: dict[str, object], warnings: list[str], status: FileStatus) -> None:
        source, output = self.files[len(self.results)]
        about = f"{source}: " if len(self.files) > 1 else ""
        self.results.append(FileResult(facts, warnings, status))
        for warning in warnings:
            self.console.warn(about + warning)
        if status == "failed":
            self.console.fail(str(facts["error"]), about)
        elif not self.as_json:
            self.console.result(output)

    def close(self) -> int:
        records = [
            {"input": source, "output": output, "status": result.status, "warnings": result.warnings, **result.facts}
            for (source, output), result in zip(self.files, self.results, strict=True)
        ]
        totals = {status: sum(result.status == status for result in self.results) for status in get_args(FileStatus)}
        if self.as_json:
            self.console.result({"files": records, **totals})
        if len(records) > 1:
            counts = ", ".join(f"{count} {status}" for status, count in totals.items())
            failed = ", ".join(str(record["input"]) for record in records if record["status"] == "failed")
            summary = f"{counted(len(records), 'file')}: {counts}"
            if failed:
                summary += f": {failed}"
            self.console.progress(summary)
        return 1 if totals["failed"] else 0
