"""Play the tutorials in the real window, and put its screenshots into docs/images: python tools/make_screenshots.py

BLENDER names the program. It needs Xvfb and ImageMagick.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

ROOT = Path(__file__).resolve().parents[1]
FOLDER = ROOT / "docs" / "images"
VIEW = (2, 28, 1236, 900)  # The 3D view, with its sidebar.
AROUND_THE_CAGE = (362, 205, 872, 715)


def collect(shots: Path) -> None:
    for path in shots.glob("tutorial-*.png"):
        picture = Image.open(path).convert("RGB").crop(VIEW)
        picture.save(FOLDER / f"{path.stem.removeprefix('tutorial-')}.jpg", quality=80, optimize=True)
    frames = [Image.open(path).convert("RGB").crop(AROUND_THE_CAGE) for path in sorted(shots.glob("handle-*.png"))]
    palette = frames[-1].quantize(128, Image.Quantize.FASTOCTREE)
    first, *rest = (each.resize((400, 400)).quantize(palette=palette, dither=Image.Dither.NONE) for each in frames)
    waits = [600, *[130] * (len(rest) - 1), 1200]
    first.save(FOLDER / "handle.gif", save_all=True, append_images=rest, duration=waits, loop=0, optimize=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "pytest", "tests/window", "-q", "-k", "tutorials"]
        subprocess.run(command, cwd=ROOT, env=os.environ | {"SCREENSHOTS": folder}, check=True)
        collect(Path(folder))
