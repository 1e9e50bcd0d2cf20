"""A `Phase` lets handlers and draw functions know what the add-on is in the middle of."""


class Phase:
    """A phase is true while a `with` block of it runs. Such blocks may nest."""

    def __init__(self) -> None:
        self._depth = 0

    def __enter__(self) -> None:
        self._depth += 1

    def __exit__(self, *_: object) -> None:
        self._depth -= 1

    def __bool__(self) -> bool:
        return self._depth > 0
