"""These nodes find where the map between two cages sends a point. `core.CageMap` does the same in numpy."""

from collections.abc import Mapping
from typing import TypeAlias

from ....core.cages.cage_map import HORIZON_MARGIN
from ...nodes.arrange import step
from ...nodes.geometry import (
    choose,
    columns,
    direction,
    input_field,
    inverse,
    matrix,
    moved,
    project,
    sample,
    statistic,
    transform,
    triple,
)
from ...nodes.groups import group
from ...nodes.values import Node, Value, math, mix
from .cage_fit import blend, fit, newton_step, signs

_NEWTON_STEPS = 6

# What `solve` gives, and `place` takes.
SOLVED = {
    "Source Matrix": "Matrix",
    "Source Centre": "Vector",
    "Source Misses": "Geometry",
    "Source Inexact": "Bool",
    "Target Matrix": "Matrix",
    "Target Centre": "Vector",
    "Target Misses": "Geometry",
    "Target Inexact": "Bool",
    "Is Quad": "Bool",
    "Height Ratio": "Float",
    "Least": "Float",  # The map's smallest denominator in the source.
}

CageSockets: TypeAlias = Node | Mapping[str, Value]  # A cage, as `read_cage` gives it.


_CAGE = {"Corners": "Geometry", "Centre": "Vector", "Side": "Float", "Rounding": "Float"}


def solve(start: CageSockets, end: CageSockets, strength: Value) -> dict[str, Value]:
    return outputs(solution(strength, start["Is Quad"], *(cage[part] for cage in (start, end) for part in _CAGE)))


def outputs(solved: Node) -> dict[str, Value]:
    return {name: solved[name] for name in (*SOLVED, "Valid", "Mirrors")}


@group(
    ".Perspective Solve",
    Strength="Float",
    Is_Quad="Bool",
    **{f"{role} {part}": kind for role in ("Source", "Target") for part, kind in _CAGE.items()},
)
def solution(strength: Value, is_quad: Value, *parts: Value) -> dict[str, Value]:
    """Fit the source, and the target as blended by strength, in the world's axes."""
    start = dict(zip(_CAGE, parts[: len(_CAGE)], strict=True))
    end = dict(zip(_CAGE, parts[len(_CAGE) :], strict=True))
    tree = strength.tree
    step(tree, "The cages, blended by strength")
    position = input_field(tree, "Position")
    # Blending the cages, not the points, keeps lines straight at every strength.
    between = moved(
        start["Corners"], mix(strength, position, sample(end["Corners"], position, input_field(tree, "Index")))
    )
    side = choose(strength < 0.5, start["Side"], end["Side"])
    centres = start["Centre"], mix(strength, start["Centre"], end["Centre"])

    step(tree, "Their fits")
    first = fit(start["Corners"], is_quad, start["Side"], start["Rounding"])
    second = fit(between, is_quad, side, mix(strength, start["Rounding"], end["Rounding"]))
    unit = signs(tree)
    results: dict[str, Value] = {}
    for name, fitted, centre in zip(("Source", "Target"), (first, second), centres, strict=True):
        results[f"{name} Centre"] = centre
        results |= {f"{name} {part}": fitted[part] for part in ("Matrix", "Misses", "Inexact")}
    return results | {
        "Is Quad": is_quad,
        "Height Ratio": first["Height Scale"] / second["Height Scale"],
        "Least": statistic(between, (1 + second["Tilt"].dot(unit)) / (1 + first["Tilt"].dot(unit)))["Min"],
        "Mirrors": first["Handedness"] * second["Handedness"] < 0,
        "Valid": first["Valid"] & second["Valid"],
    }


def in_space_of(own: Value, solved: dict[str, Value]) -> dict[str, Value]:
    """Return a solution along the axes of an object's matrix."""
    step(own.tree, "Into the object's space")
    (x, y, z, _), _, _ = columns(own)
    to_local = inverse(matrix([x, y, z]))
    local_position = direction(to_local, input_field(own.tree, "Position"))
    results = {"Valid": solved["Valid"] & (abs(triple(x.normalized, y.normalized, z.normalized)) > 0)}
    for name in "Source", "Target":
        results |= {
            f"{name} Matrix": to_local @ solved[f"{name} Matrix"],
            f"{name} Centre": direction(to_local, solved[f"{name} Centre"]),
            f"{name} Misses": moved(solved[f"{name} Misses"], local_position),
        }
    return solved | results


@group(".Perspective Straighten", Point="Vector", Matrix="Matrix", Misses="Geometry", Inexact="Bool")
def straighten(point: Value, solved: Value, misses: Value, inexact: Value) -> dict[str, Value]:
    """Find a point's place in the source's cube, and take the source's blended misses from it, for the fit Corners."""
    step(point.tree, "Newton's method, from the best fit's answer")
    to_unit = inverse(solved)
    unit = start = project(to_unit, point)
    for _ in range(_NEWTON_STEPS):
        guess = newton_step(unit, point, solved, misses)
        unit = guess["Unit"]

    step(point.tree, "Has it settled?")
    (x, y, z, _), _, _ = columns(solved)
    settled = guess["Error"] < 1e-4 * (x.length + y.length + z.length + point.length)
    _, tilt, constant = columns(to_unit)
    return {
        "Point": choose(inexact, point - blend(misses, unit)["Value"], point),
        "Unit": choose(inexact, unit, start),
        "Reached": (tilt.dot(point) + constant > 0) & choose(inexact, settled, True),
    }


@group(".Perspective Determinant", Matrix="Matrix")
def determinant(solved: Value) -> dict[str, Value]:
    """Find the determinant of a matrix whose last entry is 1."""
    step(solved.tree, "The tangents at the centre")
    (*axes, centre), tilt, _ = columns(solved)
    return {"Determinant": triple(*(axis - centre * part for axis, part in zip(axes, tilt, strict=True)))}


@group(
    ".Perspective Place",
    Position="Vector",
    Strength="Float",
    Corners="Bool",
    Keep="Bool",
    Flatten="Bool",
    **SOLVED,
)
def map_point(
    position: Value, strength: Value, corners: Value, keep: Value, flatten: Value, *solved: Value
) -> dict[str, Value]:
    """Find where the map sends a position, what it does to the space there, and whether that clears the horizon."""
    tree = position.tree
    found = dict(zip(SOLVED, solved, strict=True))

    step(tree, "One matrix from source to target")
    keep = keep & found["Is Quad"]
    flatten = flatten & found["Is Quad"]
    to_unit = inverse(found["Source Matrix"])
    (x, y, up, centre), target_tilt, _ = columns(found["Target Matrix"])
    scaled_up = up * choose(keep, 0, choose(flatten, 1 - strength, 1))
    joint = (matrix([x, y, scaled_up, centre], target_tilt) @ to_unit).named("Source to Target")
    (*axes, _), tilt, constant = columns(joint)

    step(tree, "The point through it")
    point = position - found["Source Centre"]
    bends_source = corners & found["Source Inexact"]
    bends_target = corners & found["Target Inexact"]
    bends = bends_source | bends_target
    straight = straighten(point, found["Source Matrix"], found["Source Misses"], bends_source)
    point = choose(bends, straight["Point"], point)
    projected = project(joint, point)
    _, _, height = transform(to_unit, point)
    kept_up = up * found["Height Ratio"]
    mapped = choose(keep, projected + kept_up * height, projected)
    mapped = choose(bends_target, mapped + blend(found["Target Misses"], straight["Unit"])["Value"], mapped)

    step(tree, "Its weight, Jacobian and scale")
    tilted = tilt.dot(point)
    weight = (1 / (tilted + constant)).named("1 / w")
    derivatives = {}
    for name, axis, part, to_unit_axis in zip("XYZ", axes, tilt, columns(to_unit)[0], strict=False):
        _, _, rise = to_unit_axis
        derivatives[f"Along {name}"] = (axis - projected * part) * weight + kept_up * choose(keep, rise, 0)
    volume = abs(determinant(found["Target Matrix"]).out / determinant(found["Source Matrix"]).out)
    scale = math("POWER", volume * math("POWER", weight, 4), 1 / 3)

    step(tree, "The horizon")
    limit = (HORIZON_MARGIN * found["Least"] - constant).named("Horizon")
    clear = tilted > limit
    return {
        "Position": mapped + found["Target Centre"],
        "Weight": weight,
        **derivatives,
        "Scale": scale,
        "Clear": choose(bends, clear & straight["Reached"], clear),
        "Horizon Normal": tilt,
        "Horizon Offset": limit + tilt.dot(found["Source Centre"]),
        "Bends": bends,
    }
