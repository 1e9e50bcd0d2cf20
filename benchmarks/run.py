"""Time the add-on beside its peers, and print Markdown tables: python benchmarks/run.py [peers] [growth] [WORD...]

Further words pick the cases whose names hold them.
"""

import gc
import os
import platform
import statistics
import sys
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import bpy
import cases
import crowds
import cv2
import numpy as np
import processes
import skimage

from perspective_map.core.numerics.parallel import workers


class Case(NamedTuple):
    name: str
    make: Callable[[int], cases.Pair]
    size: int
    peer: str = ""
    limit: float | None = None  # The largest ratio that counts as good.
    grows: bool = True  # Whether it is also timed at ten times the size.


CASES = [
    Case("Map 1M float32 3D points", cases.points_opencv, 10**6, "`cv2.perspectiveTransform`", 2),
    Case("The same points", cases.points_scikit, 10**6, "scikit-image `ProjectiveTransform`", 0.1, grows=False),
    Case("Solve 100,000 pairs of quads, with validation", cases.quads, 10**5, "`cv2.getPerspectiveTransform` loop", 1),
    Case("`api.map_objects`, 1M vertices", cases.baked, 10**6, "Lattice modifier, one update", 0.5),
    Case("Live modifier, one update, 1M vertices", cases.live, 10**6, "Lattice modifier, one update", 0.5),
    *(
        Case(
            f"The same, textured by {name}",
            partial(cases.live_textured, kind),
            10**6,
            "Lattice modifier, one update",
            1,
        )
        for kind, name in (("UV", "UVs"), ("Generated", "Generated coordinates"), ("Object", "Object coordinates"))
    ),
    *(
        Case(name, partial(crowds.dragged, coordinates), 500, "Lattice modifier, one update", limit, grows=False)
        for name, coordinates, limit in (
            ("Live cage, one update, 500 objects", None, 1.5),
            ("The 500, textured by UVs", "UV", 2.5),
            ("The 500, textured by Generated coordinates", "Generated", 2.5),
        )
    ),
    *(
        Case(name, partial(crowds.played, kind), 500, "Lattice modifier, one frame", 2, grows=False)
        for name, kind in (
            ("Playback of 500 keyframed objects, under a fixed map", "fixed"),
            ("Playback of the 500, between two cages", "two cages"),
            ("Playback of the 500, in a live cage", "live"),
        )
    ),
    *(
        Case(name, partial(crowds.bound, keeps_groups=keeps), 500, f"{crowds.UPDATES} Lattice updates", 1, grows=False)
        for name, keeps in (
            ("`api.add_perspective_cage`, 500 objects", True),
            ("The 500, as a file's first cage", False),
        )
    ),
    Case("`api.correct_uv`, 250,000 quads", cases.correction, 250_000, "Cube Projection, with mode switches", 1),
    Case("Resample 2048 x 2048 float RGBA, bilinear", cases.resampling, 2048**2, "`cv2.warpPerspective`", 6),
    Case("`api.rectify_image` of it, with packing", cases.rectified_image, 2048**2, "`cv2.warpPerspective`", 6),
    Case("Command `rectify`, one 12 MP JPEG", processes.rectified, 1, "An OpenCV script", 4, grows=False),
    Case("Command `rectify`, ten of them", processes.rectified, 10, "The script with a loop", 3, grows=False),
    *(
        Case(name, partial(processes.applied, extension), faces, "A script that imports and exports", 1.25, grows=False)
        for name, extension, faces in (
            ("Command `apply`, an OBJ of 500,000 faces", "obj", 500_000),
            ("Command `apply`, a glTF of as many", "glb", 500_000),
            ("Command `apply`, an OBJ of 5,000 faces", "obj", 5_000),
        )
    ),
    Case("`api.map_objects`, 100 objects", cases.many_baked, 100),
    Case("`api.map_objects`, 300 parented empties", cases.many_empties, 300),
    Case("Live modifier, one update, 100 objects", cases.many_live, 100),
    Case("`api.bind` and `api.unbind`, 100 objects", cases.many_bound, 100),
    Case("`api.correct_uv`, 100 objects", cases.many_corrected, 100),
]


def prepared(case: Case, size: int) -> cases.Pair:
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    gc.collect()
    return case.make(size)


def milliseconds(*functions: Callable[[], Any]) -> list[float]:
    """Medians over three turns each, of 0.7 seconds and at least two runs, so that all meet the same conditions.

    A turn starts with a pause and an untimed run: a peer's threads go on spinning for a while after its work.
    """
    times: list[list[float]] = [[] for _ in functions]
    for _ in range(3):
        for function, own in zip(functions, times, strict=True):
            time.sleep(0.2)
            tidy = getattr(function, "tidy", lambda: None)
            function()
            tidy()
            deadline, least = time.perf_counter() + 0.7, len(own) + 2
            while (start := time.perf_counter()) < deadline or len(own) < least:
                function()
                own.append(1000 * (time.perf_counter() - start))
                tidy()
    return list(map(statistics.median, times))


def megabytes(function: Callable[[], Any]) -> float:
    """The peak of what Python and numpy allocate. Blender's own memory is not seen."""
    tracemalloc.start()
    function()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def table(*columns: str) -> None:
    print(f"\n| {' | '.join(columns)} |\n|{'---|' * len(columns)}")


def beside_peers(chosen: list[Case]) -> None:
    table("Work", "Peer", "Ours, ms", "Peer, ms", "Ratio", "Target")
    for case in chosen:
        if case.limit:
            ours, peer = milliseconds(*prepared(case, case.size))
            verdict = f"{case.limit:g}, {'met' if ours / peer <= case.limit else '**missed**'}"
            print(
                f"| {case.name} | {case.peer} | {ours:.1f} | {peer:.1f} | {ours / peer:.2f} | {verdict} |", flush=True
            )


def growth(chosen: list[Case]) -> None:
    table("Work", "ms", "At ten times the size", "Factor", "MB", "At ten times the size", "Factor")
    for case in chosen:
        if case.grows:
            figures = []
            for size in case.size, 10 * case.size:
                ours, _ = prepared(case, size)
                figures.append((*milliseconds(ours), megabytes(ours)))
            cells = [f"{small:.1f} | {large:.1f} | {large / small:.1f}" for small, large in zip(*figures, strict=True)]
            print(f"| {case.name} | {' | '.join(cells)} |", flush=True)


def main() -> None:
    sections = {"peers": beside_peers, "growth": growth}
    words = [word for word in sys.argv[1:] if word not in sections]
    chosen = [case for case in CASES if not words or any(word in case.name for word in words)]
    print(
        f"Blender {bpy.app.version_string}, Python {platform.python_version()}, numpy {np.__version__}, "
        f"OpenCV {cv2.__version__}, scikit-image {skimage.__version__}; {platform.machine()}, {workers()} threads"
    )
    for name in [word for word in sys.argv[1:] if word in sections] or sections:
        sections[name](chosen)
    sys.stdout.flush()
    os._exit(0)  # The bpy module can hang while Python shuts down.


if __name__ == "__main__":
    main()
