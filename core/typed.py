"""Every layer shares this help for the type checker."""

from typing import TypeVar

Kind = TypeVar("Kind")


def not_none(value: Kind | None) -> Kind:
    """Return a value that is typed as optional, but that the caller knows to be there."""
    if value is None:
        raise TypeError("Got None where there is always a value")
    return value
