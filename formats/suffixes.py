"""This module tells which kind of file a name stands for, so that the command line need not load Blender for that."""

from pathlib import Path
from typing import Literal

ModelFormat = Literal["Blender", "OBJ", "PLY", "STL", "glTF", "FBX", "USD"]
ImageFormat = Literal["PNG", "JPEG", "TIFF", "WEBP", "OPEN_EXR", "HDR", "BMP", "TARGA"]  # Blender's identifiers.

MODEL_FORMATS: dict[str, ModelFormat] = {
    ".blend": "Blender",
    ".obj": "OBJ",
    ".ply": "PLY",
    ".stl": "STL",
    ".gltf": "glTF",
    ".glb": "glTF",
    ".fbx": "FBX",
    ".usd": "USD",
    ".usda": "USD",
    ".usdc": "USD",
    ".usdz": "USD",
}
IMAGE_FORMATS: dict[str, ImageFormat] = {
    ".png": "PNG",
    ".jpg": "JPEG",
    ".jpeg": "JPEG",
    ".tif": "TIFF",
    ".tiff": "TIFF",
    ".webp": "WEBP",
    ".exr": "OPEN_EXR",
    ".hdr": "HDR",
    ".bmp": "BMP",
    ".tga": "TARGA",
}
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".json", ".xyz", ".dat")


def suffix(path: Path) -> str:
    return path.suffix.lower()
