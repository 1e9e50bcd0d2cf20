"""This module writes files so that each appears whole or not at all, and never in place of an input."""

import os
import shutil
import time
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ...core import PerspectiveError
from ...formats.suffixes import suffix
from ..interrupts import check_still_wanted

_PATIENCE = 0.05, 0.2, 0.5, 1.0  # Seconds.


def expand_home(path: Path) -> Path:
    """Expand a leading ~, which Windows' shells leave to the program."""
    if path.parts[:1] == ("~",) and not Path("~").exists():
        return path.expanduser()
    return path


def folded(name: str) -> str:
    """Return a name without its case and Unicode form, which make no difference on Windows and macOS."""
    return unicodedata.normalize("NFC", name).casefold()


def identity(path: Path) -> tuple[int, int] | str | None:
    """Return a value that is the same for every name of one file, or None if there is no such file."""
    try:
        status = path.stat()
    except OSError:
        return None
    if not status.st_ino:  # Some network and virtual drives have none.
        return folded(os.path.realpath(path))
    return status.st_dev, status.st_ino


class InputGuard:
    """This guard knows the files that a run reads, which no output may replace."""

    def __init__(self, paths: Iterable[Path] = (), *, off: bool = False) -> None:
        self._files: set[tuple[int, int] | str | None] = set()
        self._off = off
        self.add(paths)

    def add(self, paths: Iterable[Path]) -> None:
        if not self._off:
            self._files |= set(map(identity, paths)) - {None}

    def __contains__(self, path: Path) -> bool:
        return identity(path) in self._files

    def check(self, output: Path) -> None:
        if output in self:
            raise PerspectiveError(f"'{output}' is one of the inputs; choose another output, or pass --overwrite-input")


def names_folder(text: str) -> bool:
    return text.endswith(("/", os.sep)) or expand_home(Path(text)).is_dir()


def prepare_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        probe = folder / f".perspective-map-{os.getpid()}.partial"
        probe.touch()
        probe.unlink()
    except OSError as error:
        reason = error.strerror
        if isinstance(error, FileExistsError):
            reason = "A file has that name"
        raise PerspectiveError(f"Cannot write into the folder '{folder}': {reason}") from None


@contextmanager
def staged(output: Path, guard: InputGuard) -> Iterator[Path]:
    """Yield a path to write to. Afterwards, rename that and whatever was written beside it into place.

    The temporary name depends on the output alone, so the next run clears away what a killed one left.
    """
    output = Path(os.path.realpath(output))
    guard.check(output)
    prepare_folder(output.parent)
    stage = clear_stage(output)
    try:
        if suffix(output) in (".blend", ".fbx"):
            # Their relative paths must start from the final folder.
            yield stage
            moves = {stage: output}
        else:
            stage.mkdir()
            main = stage / output.with_suffix(suffix(output)).name  # Exporters know lower-case extensions only.
            yield main
            beside = [file for file in stage.rglob("*") if file.is_file() and file != main]
            moves = {file: output.parent / file.relative_to(stage) for file in beside}
            moves[main] = output  # It goes last: once it exists, everything that it needs does.
        for file, destination in moves.items():
            guard.check(destination)
            _confirm(file, destination)
        check_still_wanted()
        for file, destination in moves.items():
            destination.parent.mkdir(parents=True, exist_ok=True)
            _replace(file, destination)
    except OSError as error:
        raise PerspectiveError(f"Cannot write '{output}': {error.strerror or error}") from error
    finally:
        clear_stage(output)


def _confirm(file: Path, destination: Path) -> None:
    """Check that a file was written whole.

    Some of Blender's exporters ignore write errors. If the file cannot grow now, it was probably cut short.
    """
    if not file.is_file():
        raise PerspectiveError(f"Blender wrote nothing for '{destination}'; there may be nothing it can export")
    with file.open("r+b") as stream:
        size = stream.seek(0, os.SEEK_END)
        stream.write(os.urandom(65536))
        stream.flush()
        stream.truncate(size)
        os.fsync(stream.fileno())


def _replace(file: Path, destination: Path) -> None:
    """Rename a file, with patience: on Windows, virus scanners and sync clients hold a new file open for a moment."""
    for pause in _PATIENCE:
        with suppress(PermissionError):
            file.replace(destination)
            return
        time.sleep(pause)
    file.replace(destination)


def clear_stage(output: Path) -> Path:
    """Remove what an earlier run left under an output's temporary name, and return that name."""
    output = Path(os.path.realpath(output))
    stage = output.with_name(f".{output.name}.partial")
    if stage.is_dir():
        shutil.rmtree(stage, ignore_errors=True)
    else:
        stage.unlink(missing_ok=True)
    stage.with_name(f"{stage.name}@").unlink(missing_ok=True)  # Blender's own temporary name.
    return stage
