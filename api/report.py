"""What an operation tells its caller."""

import warnings
from dataclasses import dataclass, field

from bpy.types import Object

from ..core import CageMap, PerspectiveWarning


@dataclass
class Report:
    """`objects` were changed or made, and `skipped` names those left alone. `miss` is the largest distance from a
    mapped corner to its target. `warnings` are sentences for the user, one for each thing that is not as asked."""

    objects: list[Object] = field(default_factory=list)
    miss: float = 0.0
    skipped: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    def skip(self, obj: Object, reason: str) -> None:
        """Also a Python warning, so that a script which ignores the report still hears of it."""
        self.skipped.append(obj.name)
        self.warn(f"'{obj.name}' was left alone: {reason}")
        warnings.warn(self.warnings[-1], PerspectiveWarning, stacklevel=3)

    def note_miss(self, mapping: CageMap) -> None:
        self.miss = mapping.miss
        for warning in mapping.warnings:
            self.warn(warning)
