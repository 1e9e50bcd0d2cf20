"""Build the extension into dist/ and validate it, with the tool behind `blender --command extension`."""

import subprocess
import sys
import tomllib
from pathlib import Path

import bpy

ROOT = Path(__file__).resolve().parents[1]


def main() -> None:
    tool = Path(bpy.utils.system_resource("SCRIPTS"), "addons_core", "bl_pkg", "cli", "blender_ext.py")
    manifest = tomllib.loads((ROOT / "blender_manifest.toml").read_text())
    archive = ROOT / "dist" / f"{manifest['id']}-{manifest['version']}.zip"
    archive.parent.mkdir(exist_ok=True)
    for arguments in ("build", "--source-dir", ROOT, "--output-filepath", archive), ("validate", archive):
        subprocess.run([sys.executable, tool, *arguments], check=True)


if __name__ == "__main__":
    main()
