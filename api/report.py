"""A `Report` is what an operation tells its caller."""

import re
import warnings
from dataclasses import dataclass, field
from typing import NamedTuple

from bpy.types import Object

from ..core import CageMap, PerspectiveError, PerspectiveWarning

_MOST_NAMES = 3
_NEVER_RENDERED = ("ARMATURE", "LATTICE", "SPEAKER")
UNMAPPED = 1.0  # The error by which an object ranks that is not mapped at all.


def listed(names: list[str]) -> str:
    """Return one name in quotes, or a count with the first few, such as "5 objects ('A', 'B', 'C' and 2 more)"."""
    quoted = [f"'{name}'" for name in names[:_MOST_NAMES]]
    if len(names) == 1:
        return quoted[0]
    if len(names) > _MOST_NAMES:
        quoted.append(f"{len(names) - _MOST_NAMES:,} more")
    return f"{len(names):,} objects ({', '.join(quoted[:-1])} and {quoted[-1]})"


class _Case(NamedTuple):
    """A case is one object that a warning is about. Its name is kept, since the object may be removed."""

    name: str
    error: float
    details: dict[str, object]


@dataclass
class _Kind:
    """A kind is all the objects that one warning is about."""

    template: str
    cases: dict[Object, _Case] = field(default_factory=dict)
    sentence: str = ""
    error: float = 0.0

    def add(self, obj: Object, case: _Case) -> None:
        self.cases[obj] = case
        worst_first = sorted(self.cases.values(), key=lambda each: -each.error)
        form = r"\1" if len(worst_first) == 1 else r"\2"
        wording = re.sub(r"\[(.*?)\|(.*?)\]", form, self.template)
        self.sentence = wording.format(who=listed([each.name for each in worst_first]), **worst_first[0].details)
        self.error = worst_first[0].error


@dataclass
class Report:
    """A report says what an operation has done.

    `objects` were changed or made, and `skipped` names those left alone. `miss` is the largest distance from a mapped
    corner to its target. `warnings` are sentences for the user, one for each kind of problem, the worst first.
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
    _kinds: dict[str, _Kind] = field(default_factory=dict, init=False, repr=False, compare=False)

    def warn(self, message: str) -> None:
        """Add a warning, unless the report has it already."""
        if message not in self.warnings:
            self.warnings.append(message)

    def warn_about(self, obj: Object, template: str, error: float = 0.0, **details: object) -> None:
        """Add an object to the one warning that all objects with this template share.

        `{who}` stands for the objects, and `[is|are]` for the wording for one and for several. Other fields are the
        `details` of the object with the largest `error`, which is a share of its size and orders the warnings.
        """
        kind = self._kinds.setdefault(template, _Kind(template))
        former = kind.sentence
        kind.add(obj, _Case(obj.name, error, details))
        if former in self.warnings:
            self.warnings[self.warnings.index(former)] = kind.sentence
        else:
            self.warn(kind.sentence)
        errors = {each.sentence: each.error for each in self._kinds.values()}
        self.warnings.sort(key=lambda sentence: -errors.get(sentence, 0))

    def concerned(self, warning: str) -> list[str]:
        """Return the names of all the objects that one of the `warnings` is about, of which it gives only a few.

        >>> report = api.Report()
        >>> report.warn_about(api.add_cage(), "{who} [is|are] empty")
        >>> report.warnings, report.concerned(report.warnings[0])
        (["'Cage' is empty"], ['Cage'])
        """
        kinds = [kind for kind in self._kinds.values() if kind.sentence == warning]
        return [case.name for kind in kinds for case in kind.cases.values()]

    def sift(self, objects: list[Object], reasons: dict[Object, str]) -> list[Object]:
        """Return the objects that have no reason to be left alone, and warn of the others.

        They also get a Python warning, so that a script which ignores the report still hears of them.
        """
        by_reason: dict[str, list[str]] = {}
        for obj, why in reasons.items():
            by_reason.setdefault(why, []).append(obj.name)
        if len(reasons) == len(objects):
            causes = ". ".join(f"{listed(names)}: {why}" for why, names in by_reason.items())
            raise PerspectiveError(f"Nothing to do. {causes}")
        template = "{who} [was|were] left alone: "
        for obj, why in reasons.items():
            self.skipped.append(obj.name)
            self.warn_about(obj, template + why, 0 if obj.type in _NEVER_RENDERED else UNMAPPED)
        for why in by_reason:
            warnings.warn(self._kinds[template + why].sentence, PerspectiveWarning, stacklevel=4)
        return [obj for obj in objects if obj not in reasons]

    def note_miss(self, mapping: CageMap) -> None:
        """Take over a map's miss, if it is the largest so far, and its warnings."""
        self.miss = max(self.miss, mapping.miss)
        for warning in mapping.warnings:
            self.warn(warning)
