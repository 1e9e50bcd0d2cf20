"""This is the only module that uses threads. None of them touches Blender's data.

They spread numpy work over the processor's cores, and have all ended by the time such a call returns. The command line
has one more, which reads from its worker process.
"""

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from queue import SimpleQueue
from typing import IO, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")
Progress = Callable[[float], None]


def workers() -> int:
    """Return how many threads to use. Beyond four, they mostly wait for memory and for Python's lock."""
    return min(_usable_cores(), 4)


def _usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def in_parallel(
    work: Callable[[Item], Result], items: Sequence[Item], progress: Progress | None = None
) -> list[Result]:
    """Do the work for each item on several threads. `progress` gets the share that is done, on the calling thread."""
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
    """Do each part on a thread, this one included. That is for work so short that waking another thread counts."""
    if len(parts) == 1:
        return [work(parts[0])]
    with ThreadPoolExecutor(len(parts) - 1) as pool:
        others = pool.map(work, parts[1:])
        return [work(parts[0]), *others]


def per_thread() -> object:
    """Return an object whose attributes each thread has for itself."""
    return threading.local()


def lines_as_they_come(stream: IO[bytes]) -> SimpleQueue[bytes]:
    """Return a queue of a stream's lines, which ends with an empty one. Only so can Windows wait with a timeout."""
    lines: SimpleQueue[bytes] = SimpleQueue()

    def read() -> None:
        with stream:
            for line in stream:
                lines.put(line)
        lines.put(b"")

    threading.Thread(target=read, daemon=True).start()
    return lines
