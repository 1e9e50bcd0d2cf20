"""Which kind of file a name stands for. Here so that the command line can tell without loading Blender."""

from pathlib import Path

MODEL_FORMATS = {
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
IMAGE_FORMATS = {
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
