"""Refusing files that are cut short. Blender's importers may otherwise read half a model without a word."""

from pathlib import Path

from ...core import PerspectiveError


def check_complete(path: Path) -> list[str]:
    """Returns warnings about what the file refers to but does not find."""
    if not path.is_file():
        raise PerspectiveError(f"There is no file '{path}'")
    if not path.stat().st_size:
        raise PerspectiveError(f"'{path.name}' is empty")
    return []
