"""`Relay` is the console of a worker. It passes everything on to the supervisor."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from ..console import Console
from ..interrupts import interrupt
from .ledger import FileStatus

MARK = b"\0perspective-map\0"  # Starts each message, since Blender prints as it starts up.


@dataclass
class Relay(Console):
    """A worker that takes over from another goes on at the file numbered `start` of these `inputs`."""

    inputs: list[Path] = field(default_factory=list)
    start: int = 0

    def send(self, call: str, *arguments: object) -> None:
        try:
            with open(self.out, "wb", closefd=False) as stream:
                stream.write(MARK + json.dumps([call, *arguments]).encode() + os.linesep.encode())
        except OSError:  # The supervisor has been killed.
            interrupt()

    def result(self, value: str | bytes | Mapping[str, object]) -> None:
        self.send("result", value)

    def progress(self, text: str) -> None:
        self.send("progress", text)

    def plan(self, files: list[list[str]], as_json: bool) -> None:
        self.send("plan", files, as_json)

    def begin(self, is_skipped: bool) -> None:
        self.send("begin", is_skipped)

    def finish(self, facts: dict[str, object], warnings: list[str], status: FileStatus) -> None:
        self.send("finish", facts, warnings, status)

    def close(self) -> int:
        self.send("close")
        return 0
