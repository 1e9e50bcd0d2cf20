"""How near the solvers come to known focal lengths: python benchmarks/photographs.py YORK CHESSBOARDS

YORK is a folder of photographs from the York Urban Database, with a truth.json: {"focal_px": ..., "images": {NAME:
{"segments": [[x, y, x, y], ...], "axis": [...]}}}, counted from 1 as in the database. CHESSBOARDS has OpenCV's samples
left*.jpg and left_intrinsics.yml.
"""

import json
import sys
import time
from pathlib import Path

import cv2
import numpy as np

from perspective_map import core


def row(name: str, matches: list[core.ViewMatch], truths: float | list[float]) -> None:
    focals = np.array([match.focal_px for match in matches])
    errors = np.abs(focals / truths - 1)
    covered = np.abs(focals - truths) < 2 * np.array([match.overall_uncertainty for match in matches])
    guessed = sum(match.focal_source == "guess" for match in matches)
    cells = len(matches), f"{np.median(errors):.1%}", f"{np.mean(errors < 0.1):.0%}", f"{covered.mean():.0%}", guessed
    print(f"| {name} | {' | '.join(map(str, cells))} |")


def york(folder: Path) -> None:
    truth = json.loads((folder / "truth.json").read_text())
    labelled = [
        core.match_lines(np.reshape(each["segments"], (-1, 2, 2)) - 0.5, np.array(each["axis"]) - 1, (640, 480))
        for each in truth["images"].values()
    ]
    row("York Urban, its labelled lines", labelled, truth["focal_px"])
    pictures = [cv2.imread(str(folder / f"{name}.jpg"))[..., ::-1] for name in truth["images"]]
    started = time.perf_counter()
    found = [core.match_lines(*core.find_lines(picture), (640, 480)) for picture in pictures]
    seconds = (time.perf_counter() - started) / len(pictures)
    row(f"York Urban, unaided, in {seconds:.1f} s each", found, truth["focal_px"])


def chessboards(folder: Path) -> None:
    calibration = cv2.FileStorage(str(folder / "left_intrinsics.yml"), cv2.FILE_STORAGE_READ)
    focal = calibration.getNode("camera_matrix").mat()[0, 0]
    boards = []
    for path in sorted(folder.glob("left*.jpg")):
        grey = cv2.imread(str(path), cv2.IMREAD_GRAYSCALE)
        rough = cv2.findChessboardCorners(grey, (9, 6))[1]
        corners = cv2.cornerSubPix(grey, rough, (5, 5), (-1, -1), (3, 30, 0.01)).reshape(6, 9, 2) + 0.5
        boards.append(([*corners, *corners.swapaxes(0, 1)], [0] * 6 + [1] * 9))
    for name, options in (
        ("Single chessboards, with strong barrel distortion", {}),
        ("The same with Lens Distortion", {"distortion": "solve"}),
        ("The same with Off Center too", {"distortion": "solve", "principal_point": "solve"}),
    ):
        row(name, [core.match_lines(*board, (640, 480), **options) for board in boards], focal)


def boxes(count: int = 400) -> None:
    """Each spans about half of the picture. Every other shot is level."""
    chance = np.random.default_rng(0)
    focals = chance.uniform(2800, 5000, count)
    matches = []
    for number, focal in enumerate(focals):
        size = chance.uniform(1, 3, 3)
        turn = chance.uniform(0.55, 1)
        backward = np.array([-np.cos(turn), -np.sin(turn), number % 2 * chance.uniform(0.4, 0.9)])
        backward /= np.linalg.norm(backward)
        right = np.array([np.sin(turn), -np.cos(turn), 0])
        eye = size / 2 + backward * np.linalg.norm(size) * focal / 2000
        seen = (core.unit_corners(3) * size - eye) @ np.column_stack([right, np.cross(right, backward), -backward])
        corners = (2000, 1500) + focal * seen[:, :2] / seen[:, 2:] + chance.normal(0, 2, (8, 2))
        corners[[3] if eye[2] > size[2] else [3, 7]] = np.nan
        matches.append(core.match_box(corners, (4000, 3000)))
    row("Simulated boxes on 12 MP, traced 2 pixels off", matches, focals.tolist())


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    print("| Input | Count | Median error | Within 10% | Within twice the uncertainty | Guessed |")
    print("|---" * 6 + "|")
    york(Path(sys.argv[1]))
    chessboards(Path(sys.argv[2]))
    boxes()
