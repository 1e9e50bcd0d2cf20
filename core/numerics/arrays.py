"""This module turns what callers pass into arrays of real numbers."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import PerspectiveError

Floats: TypeAlias = NDArray[np.floating]
Ints: TypeAlias = NDArray[Any]  # The stubs take arithmetic on integers of unknown width for floats.
Mask: TypeAlias = NDArray[np.bool_]

EPS32 = float(np.finfo(np.float32).eps)
EPS64 = float(np.finfo(np.float64).eps)


def real_array(values: ArrayLike, what: str) -> Floats:
    """Return float32 values as they are and other real ones as float64, without a copy where none is needed."""
    try:
        array = np.asarray(values)
        if array.dtype == np.float32:
            return array
        if array.dtype.kind in "biufO":
            return array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError):
        pass
    raise PerspectiveError(f"{what} must be real numbers in rows of equal length")


def finite_array(values: ArrayLike, what: str, shape: tuple[int, ...] | None = None) -> Floats:
    """Return a float64 copy that is free of NaN and infinity, and has `shape` if one is given."""
    array = real_array(values, what).astype(np.float64)
    if shape is not None and array.shape != shape:
        raise PerspectiveError(f"{what} must have shape {shape}, not {array.shape}")
    if not np.isfinite(array).all():
        raise PerspectiveError(f"{what} must be finite; remove the NaN or infinity")
    return array


def relative_rounding(array: Floats) -> float:
    """Return the error that values of this type may have, as a share of the largest."""
    if array.dtype == np.float32:
        return EPS32
    return 4 * EPS64


def positive_number(value: float, what: str) -> float:
    number = float(finite_array(value, what, ()))
    if number <= 0:
        raise PerspectiveError(f"{what} must be greater than zero, not {number:g}")
    return number


def all_along(mask: Mask, axis: int | tuple[int, ...]) -> Mask:
    """Return `mask.all(axis)`, as an array even where no axis is left."""
    return np.asarray(mask.all(axis))


def in_blocks(function: Callable[..., Floats], *arrays: Floats | Ints | Mask, block: int = 8192) -> Floats:
    """Call `function` on a few rows at a time. Its temporaries then stay in the cache, however many rows there are."""
    first = function(*(array[:block] for array in arrays))
    if len(arrays[0]) <= block:
        return first
    result = np.empty_like(first, shape=(len(arrays[0]), *first.shape[1:]))
    result[:block] = first
    for start in range(block, len(result), block):
        result[start : start + block] = function(*(array[start : start + block] for array in arrays))
    return result
