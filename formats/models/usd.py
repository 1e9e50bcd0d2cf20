"""This module reads what a USD stage holds, and puts back what Blender forgets of it. USD's modules have no stubs."""

import tempfile
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

from ..bundled import bundled
from ..suffixes import suffix
from .file_axes import Y_UP, FileAxes
from .inventory import COLORS, FACES, LINES, NORMALS, POINTS, UVS, Inventory, comparable, numbered

INSTANCING = "its instancing"

Key = tuple[str, ...]  # A prim's path, in a form that lasts through Blender.

_PRIMITIVES = {"Points": POINTS, "BasisCurves": LINES, "NurbsCurves": LINES}
_SOLIDS = ("Mesh", "Cube", "Sphere", "Cylinder", "Cone", "Capsule", "Plane")
_PASSED_OVER = ("Shader", "GeomSubset", "NodeGraph", "Scope", "SkelAnimation", "")
_OWN_PRIMVARS = ("skel:", "displayOpacity", "sharp_")


class Traits(NamedTuple):
    """These are one prim's traits. `settings` are its authored attributes that Blender does not keep."""

    settings: dict[str, Any]
    kind: str
    has_normals: bool

    @property
    def is_shown(self) -> bool:
        return self.settings.get("visibility") != "invisible" and self.settings.get("purpose") not in ("proxy", "guide")

    @property
    def is_subdivided(self) -> bool:
        return self.settings.get("subdivisionScheme", "none") not in ("none", "bilinear")


def is_available() -> bool:
    return bundled("pxr.Usd") is not None


def _module(name: str) -> Any:
    return bundled(f"pxr.{name}")


def key_of(names: Iterable[str]) -> Key:
    """Return a key for a prim's path, allowing that Blender may wrap a prim in a transform of the same name."""
    return tuple(name for name, _ in groupby(map(comparable, names)))


def _prims(stage: Any) -> Iterator[tuple[Key, Any]]:
    for prim in stage.Traverse(_module("Usd").TraverseInstanceProxies()):
        yield key_of(str(prim.GetPath()).split("/")[1:]), prim


def _traits(prim: Any) -> Traits:
    names = "visibility", "purpose", "subdivisionScheme", "interpolateBoundary", "doubleSided"
    attributes = {name: prim.GetAttribute(name) for name in names if prim.HasAttribute(name)}
    settings = {name: attribute.Get() for name, attribute in attributes.items() if attribute.HasAuthoredValue()}
    has_normals = any(prim.GetAttribute(name).HasAuthoredValue() for name in ("normals", "primvars:normals"))
    return Traits(
        {name: value for name, value in settings.items() if value is not None},
        prim.GetMetadata("kind") or "",
        has_normals,
    )


def read_traits(path: Path) -> dict[Key, Traits]:
    stage = _module("Usd").Stage.Open(str(path))
    traits: dict[Key, Traits] = {}
    for key, prim in _prims(stage):
        own = _traits(prim)
        outer = traits.get(key, own)
        traits[key] = Traits(outer.settings | own.settings, outer.kind or own.kind, own.has_normals)
    return traits


def stated_axes(path: Path) -> FileAxes:
    stage = _module("Usd").Stage.Open(str(path), _module("Usd").Stage.LoadNone)
    axes = Y_UP if _module("UsdGeom").GetStageUpAxis(stage) == "Y" else FileAxes()
    return replace(axes, unit=_module("UsdGeom").GetStageMetersPerUnit(stage))


def read_inventory(path: Path) -> Inventory:
    inventory = Inventory("USD")
    stage = _module("Usd").Stage.Open(str(path))
    for _, prim in _prims(stage):
        name, kind = prim.GetName(), prim.GetTypeName()
        if kind == "Material":
            inventory.note("material", {name: True})
        elif kind == "BlendShape":
            inventory.add("morph", [name])
        elif kind == "Skeleton":
            inventory.add("skin", [joint.rpartition("/")[2] for joint in prim.GetAttribute("joints").Get() or ()])
        elif kind == "Camera" or kind.endswith("Light"):
            inventory.add("camera" if kind == "Camera" else "light", [name])
        elif kind == "Shader" and (file := prim.GetAttribute("inputs:file").Get()):
            inventory.note("texture", {Path(getattr(file, "path", "")).name: True})
        elif kind not in _PASSED_OVER:
            # One shape under a transform is one object, of the transform's name.
            is_only_child = (
                kind != "Xform"
                and prim.GetParent().GetTypeName() == "Xform"
                and len(prim.GetParent().GetChildren()) == 1
            )
            inventory.add("object", [] if is_only_child else [name])
            _add_shape(inventory, prim)
        if any(attribute.ValueMightBeTimeVarying() for attribute in prim.GetAuthoredAttributes()):
            inventory.note("animation", {"": True})
        sets = prim.GetVariantSets().GetNames()
        inventory.note(
            "property", {f"the variants '{each}' of '{name}'": True for each in sets} | {INSTANCING: prim.IsInstance()}
        )
    return inventory


def _add_shape(inventory: Inventory, prim: Any) -> None:
    name, kind = prim.GetName(), prim.GetTypeName()
    traits = _traits(prim)
    inventory.note("primitive", {_PRIMITIVES.get(kind, FACES): kind in _PRIMITIVES or kind in _SOLIDS})
    inventory.note(
        "property", {f"the {kind} '{name}' as such": kind not in ("Xform", "SkelRoot", "Mesh", *_PRIMITIVES)}
    )
    inventory.note("property", {f"the subdivision of '{name}'": traits.is_subdivided})
    inventory.note("attribute", {NORMALS: traits.has_normals})
    primvars = _module("UsdGeom").PrimvarsAPI(prim).GetPrimvarsWithAuthoredValues()
    uvs = [each for each in primvars if str(each.GetTypeName()).startswith(("texCoord2", "float2"))]
    inventory.note("attribute", dict.fromkeys(numbered(UVS, len(uvs)), True))
    for primvar in primvars:
        own = primvar.GetPrimvarName()
        if str(primvar.GetTypeName()).startswith("color"):
            inventory.note("attribute", {COLORS: primvar.GetInterpolation() != "constant"})
        elif primvar not in uvs and own != "normals" and not own.startswith(_OWN_PRIMVARS):
            inventory.note("attribute", {own: True})


def restore(path: Path, traits: dict[Key, Traits], original: Path) -> None:
    """Give each prim the traits that it had, and the stage the original's default prim and notes."""
    if suffix(path) != ".usdz":
        _restore_layer(path, traits, original)
        return
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        with zipfile.ZipFile(path) as package:
            names = package.namelist()
            package.extractall(folder)
        _restore_layer(Path(folder, names[0]), traits, original)
        writers = _module("Sdf") if hasattr(_module("Sdf"), "ZipFileWriter") else _module("Usd")
        with writers.ZipFileWriter.CreateNew(str(path)) as writer:
            for name in names:
                writer.AddFile(str(Path(folder, name)), name)


def _restore_layer(path: Path, traits: dict[Key, Traits], original: Path) -> None:
    usd = _module("Usd")
    stage = usd.Stage.Open(str(path))
    source = usd.Stage.Open(str(original), usd.Stage.LoadNone)
    for key, prim in _prims(stage):
        if key not in traits or prim.IsInstanceProxy():
            continue
        settings, kind, has_normals = traits[key]
        for name, value in settings.items():
            if prim.HasAttribute(name) and not prim.GetAttribute(name).ValueMightBeTimeVarying():
                prim.GetAttribute(name).Set(value)
        is_wrapped = key == key_of(str(prim.GetParent().GetPath()).split("/")[1:])
        if kind and not is_wrapped:
            prim.SetMetadata("kind", kind)
        if prim.GetTypeName() == "Mesh" and not has_normals and "subdivisionScheme" not in settings:
            prim.RemoveProperty("subdivisionScheme")  # Unstated, it is Catmull and Clark's.
            prim.RemoveProperty("normals")
    default = source.GetDefaultPrim()
    if default and (same := stage.GetPrimAtPath(default.GetPath())):
        stage.SetDefaultPrim(same)
    stage.GetRootLayer().customLayerData = source.GetRootLayer().customLayerData
    stage.GetRootLayer().Save()
