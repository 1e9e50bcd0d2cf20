"""The one family of errors that bad input raises."""

from collections.abc import Collection


class PerspectiveError(ValueError):
    """Bad input. The message says what is wrong and what to do about it."""


class CageError(PerspectiveError):
    """Corners, or a mesh, that make no convex quad, cuboid or hypercuboid."""


class FitError(CageError):
    """An exact map was asked for, and the nearest one misses a corner by `miss`."""

    def __init__(self, message: str, miss: float = 0.0) -> None:
        super().__init__(message)
        self.miss = miss


class HorizonError(PerspectiveError):
    """`count` points lie on or past the plane that the map sends to infinity."""

    def __init__(self, message: str, count: int = 0) -> None:
        super().__init__(message)
        self.count = count

    @classmethod
    def of(cls, count: int, remedy: str, *, owner: str = "", where: str = "on or past the horizon") -> "HorizonError":
        """The refusal, worded alike everywhere. `owner` names the object that the points belong to."""
        points = counted(count, "point")
        if owner:
            points += f" of '{owner}'"
        verb = "lies" if count == 1 else "lie"
        return cls(f"{points} {verb} {where}; {remedy}", count)


class PerspectiveWarning(UserWarning):
    """Something that was asked for was left out, while the rest was done."""


def check_choice(option: str, value: object, choices: Collection[str]) -> None:
    """For a `Literal` type, pass `get_args` of it."""
    if not isinstance(value, str) or value not in choices:
        raise PerspectiveError(f"Unknown {option} {value!r}; use one of {', '.join(map(repr, choices))}")


def counted(count: int, singular: str, plural: str = "") -> str:
    """`counted(1200, "point")` is "1,200 points"."""
    return f"{count:,} {singular if count == 1 else plural or singular + 's'}"
