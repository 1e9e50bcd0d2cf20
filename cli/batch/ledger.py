"""Keeping track of a batch, and telling the user how it goes."""

from dataclasses import dataclass, field
from typing import Literal, Protocol, get_args

from ...core.errors import counted
from ..console import Console

Status = Literal["done", "skipped", "failed"]


@dataclass
class Result:
    """What became of one file. All of it goes into the JSON, and `warnings` are also printed."""

    facts: dict[str, object] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    status: Status = "done"


class Keeper(Protocol):
    """All arguments are as JSON has them, so that a worker can pass the calls on."""

    def plan(self, files: list[list[str]], as_json: bool) -> None:
        """Each file is its input and its output."""

    def begin(self, is_skipped: bool) -> None: ...

    def finish(self, facts: dict[str, object], warnings: list[str], status: Status) -> None: ...

    def close(self) -> int:
        """Returns the exit code."""


@dataclass
class Ledger:
    console: Console
    files: list[list[str]] = field(default_factory=list)
    as_json: bool = False
    results: list[Result] = field(default_factory=list)

    def plan(self, files: list[list[str]], as_json: bool) -> None:
        self.files = files
        self.as_json = as_json

    def begin(self, is_skipped: bool) -> None:
        if len(self.files) > 1:
            source, _ = self.files[len(self.results)]
            self.console.progress(f"[{len(self.results) + 1}/{len(self.files)}] {source}{' (exists)' * is_skipped}")

    def finish(self, facts: dict[str, object], warnings: list[str], status: Status) -> None:
        source, output = self.files[len(self.results)]
        about = f"{source}: " if len(self.files) > 1 else ""
        self.results.append(Result(facts, warnings, status))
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
        totals = {status: sum(result.status == status for result in self.results) for status in get_args(Status)}
        if self.as_json:
            self.console.result({"files": records, **totals})
        if len(records) > 1:
            counts = ", ".join(f"{count} {status}" for status, count in totals.items())
            failed = ", ".join(str(record["input"]) for record in records if record["status"] == "failed")
            self.console.progress(f"{counted(len(records), 'file')}: {counts}{': ' if failed else ''}{failed}")
        return 1 if totals["failed"] else 0
