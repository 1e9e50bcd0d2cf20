"""This module keeps standard output for the result alone.

This is the only module that uses ctypes: Python cannot flush what Blender has left in the C library's buffers.
"""

import ctypes
import errno
import json
import os
import sys
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from dataclasses import dataclass

from ..core import PerspectiveError


def explain(error: BaseException | str) -> str:
    """Return an error's message for the user, as one line."""
    if isinstance(error, ModuleNotFoundError) and error.name in ("bpy", "bmesh", "mathutils"):
        text = (
            "This needs Blender: install this package with its extra [blender] on Python 3.11 or 3.13, "
            "or run it as: blender --command perspective_map"
        )
    elif isinstance(error, OSError) and error.strerror:
        text = error.strerror
        if error.filename:
            text += f": '{error.filename}'"
    elif isinstance(error, MemoryError):
        text = "There is not enough memory"
    elif isinstance(error, PerspectiveError | str):
        text = str(error)
    else:
        text = f"Unexpected {type(error).__name__}: {error}; --verbose shows where"
    return " ".join(text.splitlines())


@dataclass
class Console:
    """The console writes to file descriptors, which is the level at which Blender's own output is turned away."""

    out: int = 1
    err: int = 2
    verbose: bool = False

    def result(self, value: str | bytes | Mapping[str, object]) -> None:
        """Write a result. Text gets a line ending, a dictionary becomes JSON, and bytes go as they are."""
        if isinstance(value, Mapping):
            value = json.dumps(value)
        _write(self.out, value)

    def progress(self, text: str) -> None:
        _write(self.err, text)

    def warn(self, text: str) -> None:
        self.progress(f"warning: {text}")

    def trace(self, error: BaseException) -> None:
        if self.verbose:
            self.progress("".join(traceback.format_exception(error)))

    def fail(self, error: BaseException | str, about: str = "") -> None:
        if isinstance(error, BaseException):
            self.trace(error)
        self.progress(f"error: {about}{explain(error)}")


def _write(descriptor: int, value: str | bytes) -> None:
    if isinstance(value, str):
        value = _encoded(f"{value}\n", descriptor)
    try:
        with open(descriptor, "wb", closefd=False) as stream:
            stream.write(value)
    except OSError as error:
        if error.errno not in (errno.EPIPE, errno.EINVAL):  # The reader may be `head`. Windows says the latter.
            raise


def _encoded(text: str, descriptor: int) -> bytes:
    """Encode text in UTF-8, except for Windows' console, which has a code page of its own."""
    if sys.platform == "win32" and os.isatty(descriptor):
        return text.encode(os.device_encoding(2) or "oem", "backslashreplace")
    return text.encode("utf-8", sys.getfilesystemencodeerrors())


def flush_streams() -> None:
    sys.stdout.flush()
    sys.stderr.flush()
    c_library = None  # The one that the process has loaded.
    if os.name == "nt":
        c_library = "ucrtbase"
    with suppress(OSError, AttributeError):  # C's own buffers.
        ctypes.CDLL(c_library).fflush(None)


@contextmanager
def isolated(*, verbose: bool, restore: bool) -> Iterator[Console]:
    """Yield a console. All else that the process prints is dropped or, with `verbose`, goes to standard error."""
    flush_streams()
    console = Console(os.dup(1), os.dup(2), verbose)
    sink = os.dup(2) if verbose else os.open(os.devnull, os.O_WRONLY)
    os.dup2(sink, 1)
    os.dup2(sink, 2)
    try:
        # A host such as Blender's console may have pointed Python's streams somewhere else.
        with os.fdopen(sink, "w", 1, errors="replace") as chatter, redirect_stdout(chatter), redirect_stderr(chatter):
            yield console
    finally:
        flush_streams()
        if restore:
            os.dup2(console.out, 1)
            os.dup2(console.err, 2)
        os.close(console.out)
        os.close(console.err)
