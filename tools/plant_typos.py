"""Show that the types are real: misspell one attribute in every function, and count how many of those mypy finds.

plant_typos.py MYPY
"""

import ast
import random
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
LAYERS = ("api", "viewport", "operators", "panels", "handlers")
LEAST_SHARE = 0.93  # The rest are where Blender's versions differ, or where the stubs give no type.


def plant(path: Path, chance: random.Random, first: int) -> list[str]:
    """Each typo is numbered, from `first` on. Returns the place of each."""
    tree = ast.parse(path.read_text(encoding="utf-8"))
    places = []
    for function in [node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)]:
        members = [node for line in function.body for node in ast.walk(line) if isinstance(node, ast.Attribute)]
        # Assigning to a new attribute of `self` declares it, which is no error.
        members = [node for node in members if isinstance(node.ctx, ast.Load) or ast.unparse(node.value) != "self"]
        if members and not any("_typo" in node.attr for node in members):
            member = chance.choice(members)
            places.append(f"{path.name}:{member.lineno}: {ast.unparse(member)}")
            member.attr += f"_typo{first + len(places) - 1}"
    path.write_text(ast.unparse(tree), encoding="utf-8")
    return places


def main() -> None:
    chance = random.Random(0)
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "perspective_map")
        shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns(".*", "build", "dist", "docs", "tests"))
        places: list[str] = []
        for path in sorted(path for layer in LAYERS for path in (copy / layer).rglob("*.py")):
            places += plant(path, chance, len(places))
        command = [sys.argv[1], "--config-file", copy / "pyproject.toml", "-p", "perspective_map"]
        printed = subprocess.run(command, cwd=folder, capture_output=True, text=True).stdout
    found = set(map(int, re.findall(r"_typo(\d+)", printed)))
    for number, place in enumerate(places):
        if number not in found:
            print("missed", place)
    print(f"mypy found {len(found)} of {len(places)} planted typos")
    sys.exit(len(found) < LEAST_SHARE * len(places))


if __name__ == "__main__":
    main()
