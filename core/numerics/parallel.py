"""Spreading numpy work over the processor's cores. Every thread has ended by the time a call returns."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")
Progress = Callable[[float], None]


def workers() -> int:
    """Beyond four, threads mostly wait for memory and for Python's lock."""
    return min(_usable_cores(), 4)


def _usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def in_parallel(
    work: Callable[[Item], Result], items: Sequence[Item], progress: Progress | None = None
) -> list[Result]:
    """`progress` gets the share that is done, on the calling thread."""
    results = []
    pool = ThreadPoolExecutor(workers())
    try:
        finished = pool.map(work, items) if len(items) > 1 else map(work, items)
        for result in finished:
            results.append(result)
            if progress:
                progress(len(results) / len(items))
    finally:
        pool.shutdown(cancel_futures=True)
    return results


def side_by_side(work: Callable[[Item], Result], parts: Sequence[Item]) -> list[Result]:
    """One thread for each part, this one included: for work so short that waking another thread counts."""
    if len(parts) == 1:
        return [work(parts[0])]
    with ThreadPoolExecutor(len(parts) - 1) as pool:
        others = pool.map(work, parts[1:])
        return [work(parts[0]), *others]
