"""This module has the render settings that several features share, and finds the cause of a failed render."""

from typing import Protocol

from bpy.types import Scene

from .typed import not_none


class CyclesSettings(Protocol):
    samples: int
    time_limit: float
    max_bounces: int
    transparent_max_bounces: int
    use_denoising: bool


def cycles_of(scene: Scene) -> CyclesSettings:
    return scene.cycles  # type: ignore[attr-defined]  # Cycles is an add-on, so the stubs lack it.


def use_standard_view(scene: Scene) -> None:
    """Show colors in plain sRGB, without a film's curve."""
    settings = not_none(scene.view_settings)
    settings.view_transform = "Standard"  # type: ignore[assignment]  # The stubs lack the color configuration.


_NO_REASON = "it gave no reason"


def last_cause(error: Exception) -> str:
    """Return the last line of an error. An operator written in Python fails with a whole traceback as its message."""
    lines = [line for line in str(error).splitlines() if line.strip() and not line.startswith("Location:")]
    if not lines:
        return _NO_REASON
    return lines[-1].removeprefix("Error: ").strip() or _NO_REASON
