"""The supervisor runs a batch in a worker. If that dies or takes too long, the file fails and a new worker goes on."""

import json
import queue
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from ...core.numerics.parallel import lines_as_they_come
from ..console import Console
from ..interrupts import signal_name
from .ledger import Ledger
from .outputs import clear_stage
from .relay import MARK
from .worker import Worker

_STARTING = 60  # Seconds beyond the timeout, for Blender to start and to read the cages.
_GLANCE = 0.2  # Seconds. Windows cannot interrupt a wait.


class _Lost(Exception):
    """The worker has died, or has run out of time."""


def supervise(
    worker: Worker, restart: Callable[[list[str], int], Worker], console: Console, timeout: float | None
) -> int:
    """Follow the worker, and those that replace it, to the end of the batch. Return the exit code."""
    ledger = Ledger(console)
    while True:
        try:
            return _follow(worker, ledger, timeout)
        except _Lost as lost:
            cause = str(lost)
        finally:
            worker.stop()
            if len(ledger.results) < len(ledger.files):
                _, output = ledger.files[len(ledger.results)]
                clear_stage(Path(output))
        if not ledger.files:
            console.fail(f"Blender {cause} before it came to the first file")
            return 1
        if len(ledger.results) < len(ledger.files):
            name = Path(ledger.files[len(ledger.results)][0]).name
            ledger.finish({"error": f"Blender {cause} on '{name}'"}, [], "failed")
        if len(ledger.results) == len(ledger.files):
            return ledger.close()
        worker = restart([source for source, _ in ledger.files], len(ledger.results))


def _follow(worker: Worker, ledger: Ledger, timeout: float | None) -> int:
    console = ledger.console
    calls: dict[str, Callable[..., None]] = {
        "plan": ledger.plan,
        "begin": ledger.begin,
        "finish": ledger.finish,
        "result": console.result,
        "progress": console.progress,
        "alive": lambda: None,
    }
    for call, *arguments in _messages(worker, timeout):
        if call == "close":
            return ledger.close()
        if call == "exit":
            return int(arguments[0])
        calls[call](*arguments)
    code = worker.process.wait()
    cause = signal_name(-code) if code < 0 else f"exit code {code}"
    raise _Lost(f"crashed ({cause})")


def _messages(worker: Worker, timeout: float | None) -> Iterator[list]:
    assert worker.process.stdout
    lines = lines_as_they_come(worker.process.stdout)
    allowed = timeout or float("inf")
    deadline = time.monotonic() + allowed + _STARTING
    while True:
        try:
            line = lines.get(timeout=max(min(deadline - time.monotonic(), _GLANCE), 0))
        except queue.Empty:
            if time.monotonic() >= deadline:
                raise _Lost(f"took more than {allowed:g} seconds") from None
            continue
        if not line.endswith(b"\n"):
            return
        _, mark, text = line.partition(MARK)
        if mark:
            message = json.loads(text)
            if message[0] in ("begin", "finish"):
                deadline = time.monotonic() + allowed + (_STARTING if message[0] == "finish" else 0)
            yield message
