"""Bad input raises one of this family of errors."""

from collections.abc import Collection


class PerspectiveError(ValueError):
    """This is raised for bad input. The message says what is wrong and what to do about it.

    >>> try:
    ...     PerspectiveMap(np.zeros((3, 3)))
    ... except PerspectiveError as error:
    ...     print(error)
    The matrix is singular: it flattens space; give one that has an inverse
    """


class CageError(PerspectiveError):
    """This is raised for corners, or a mesh, that make no convex quad, cuboid or hypercuboid.

    >>> try:
    ...     Cage([(0, 0), (4, 0), (1, 1), (0, 4)], "Sign")
    ... except CageError as error:
    ...     print(error)
    Corner 2 of 'Sign' points inward; move it outward until the quad is convex
    """


class FitError(CageError):
    """An exact map was asked for, and the nearest one misses a corner by `miss`.

    >>> bent = Cage([(0, 0, 0), (4, 0, 0), (4, 4, 0.4), (0, 4, 0)])
    >>> try:
    ...     CageMap(None, bent, fit="exact")
    ... except FitError as error:
    ...     print(round(error.miss, 2))
    0.1
    """

    def __init__(self, message: str, miss: float = 0.0) -> None:
        super().__init__(message)
        self.miss = miss


class HorizonError(PerspectiveError):
    """This is raised when `count` points lie on or past the plane that the map sends to infinity.

    >>> road = PerspectiveMap.to_unit([(0, 0), (4, 0), (3, 3), (1, 3)])  # Its sides meet at y = 6.
    >>> try:
    ...     road([(2, 5), (2, 7), (2, 8)])
    ... except HorizonError as error:
    ...     print(error.count)
    2
    """

    def __init__(self, message: str, count: int = 0) -> None:
        super().__init__(message)
        self.count = count

    @classmethod
    def of(
        cls,
        count: int,
        remedy: str,
        *,
        owner: str = "",
        where: str = "on or past the horizon",
        verbs: tuple[str, str] = ("lies", "lie"),
    ) -> "HorizonError":
        """Return the error, worded alike everywhere. `owner` names the object that the points belong to."""
        points = counted(count, "point")
        if owner:
            points += f" of '{owner}'"
        verb = verbs[0] if count == 1 else verbs[1]
        return cls(f"{points} {verb} {where}; {remedy}", count)


class PerspectiveWarning(UserWarning):
    """Something that was asked for was left out, while the rest was done.

    A script that would rather stop can turn it into an error:

    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", PerspectiveWarning)
    """


def check_choice(option: str, value: object, choices: Collection[str]) -> None:
    """Raise an error unless the value is one of the choices. For a `Literal` type, pass `get_args` of it."""
    if not isinstance(value, str) or value not in choices:
        raise PerspectiveError(f"Unknown {option} {value!r}; use one of {', '.join(map(repr, choices))}")


def counted(count: int, singular: str, plural: str = "") -> str:
    """Return a count with its noun, such as "1,200 points"."""
    if count == 1:
        return f"1 {singular}"
    plural = plural or f"{singular}s"
    return f"{count:,} {plural}"
