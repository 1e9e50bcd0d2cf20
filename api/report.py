"""A `Report` is what an operation tells its caller."""

import warnings
from dataclasses import dataclass, field

from bpy.types import Object

from ..core import CageMap, PerspectiveError, PerspectiveWarning


@dataclass
class Report:
    """A report says what an operation has done.

    `objects` were changed or made, and `skipped` names those left alone. `miss` is the largest distance from a mapped
    corner to its target. `warnings` are sentences for the user, one for each thing that is not as asked.
    `beyond_meshes` says that more changed than the undo of Edit Mode could take back.

    >>> report = api.Report()
    >>> camera = api.camera_from_quad([(0, 0), (1, 0), (1, 1), (0, 1)], (0, 0, 5), report=report)
    >>> report.objects == [camera]
    True
    """

    objects: list[Object] = field(default_factory=list)
    miss: float = 0.0
    skipped: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    beyond_meshes: bool = field(default=False, kw_only=True)

    def warn(self, message: str) -> None:
        """Add a warning, unless the report has it already."""
        if message not in self.warnings:
            self.warnings.append(message)

    def sift(self, objects: list[Object], reasons: dict[Object, str]) -> list[Object]:
        """Return the objects that have no reason to be left alone, and warn of the others.

        They also get a Python warning, so that a script which ignores the report still hears of them.
        """
        if len(reasons) == len(objects):
            causes = ". ".join(f"'{obj.name}': {why}" for obj, why in reasons.items())
            raise PerspectiveError(f"Nothing to do. {causes}")
        for obj, why in reasons.items():
            self.skipped.append(obj.name)
            self.warn(f"'{obj.name}' was left alone: {why}")
            warnings.warn(self.warnings[-1], PerspectiveWarning, stacklevel=4)
        return [obj for obj in objects if obj not in reasons]

    def note_miss(self, mapping: CageMap) -> None:
        """Take over a map's miss, if it is the largest so far, and its warnings."""
        self.miss = max(self.miss, mapping.miss)
        for warning in mapping.warnings:
            self.warn(warning)
