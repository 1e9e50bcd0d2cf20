"""This module stops a run cleanly. It is the only one that uses signals, and only while a command line runs.

A farm stops a task with SIGTERM. As an exception, that lets temporary files be removed.
"""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn

_STOPS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGBREAK") if hasattr(signal, name)]

_checks: list[Callable[[], None]] = []


def interrupt(*_: object) -> NoReturn:
    _checks.append(interrupt)  # Blender swallows what is raised inside its callbacks.
    raise KeyboardInterrupt


def check_still_wanted() -> None:
    """Raise `KeyboardInterrupt` if the run has been stopped. Call this before a file is put in its place."""
    for check in list(_checks):
        check()


@contextmanager
def interruptible(*checks: Callable[[], None]) -> Iterator[None]:
    """Turn signals to stop into `KeyboardInterrupt` for a while. The `checks` may call `interrupt` too."""
    former = {}
    with suppress(ValueError):  # Only the main thread may set handlers.
        for number in _STOPS:
            former[number] = signal.signal(number, interrupt)
    _checks[:] = checks
    try:
        yield
    finally:
        _checks.clear()
        for number, handler in former.items():
            signal.signal(number, handler or signal.SIG_DFL)


def signal_name(number: int) -> str:
    return next((each.name for each in signal.Signals if each == number), f"signal {number}")
