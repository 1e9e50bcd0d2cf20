"""This is the modifier on a live cage.

It solves the map once, and leaves that on its points for the objects to read.
"""

from typing import NamedTuple

from ... import saved
from ...nodes.arrange import step
from ...nodes.geometry import (
    choose,
    columns,
    input_field,
    inverse,
    matrix,
    menu_index,
    named_attribute,
    own_object,
    sample,
    statistic,
    stored,
    translation,
)
from ...nodes.groups import group, make_modifier
from ...nodes.values import Node, Value, node, vector
from ...scene.modifier_stack import SOLVER_ROLE
from .cage_fit import FARTHEST_CENTRE, read_cage
from .group_inputs import CAGE_SETTINGS, FIT_NAMES, HEIGHT_NAMES, REST, SETTINGS, read_rest
from .solve_map import solve
from .two_cage_group import are_alike

# The solved attributes are matrices, along the world's axes and about the cage's location. The whole map has a least
# denominator of 1 in the rest shape. Point i has the misses of corners i and i + 4 of the source, then of the target.
_FITS = {"Source Matrix": saved.SOLVED_SOURCE, "Target Matrix": saved.SOLVED_TARGET}


# A missing attribute reads as zero or as the identity, so neither 0 nor 1 may mean that a cage was found.
_FOUND = 2


class Solution(NamedTuple):
    """A solution has what `solve` gives in `solved`, and the cage's menus as indices."""

    solved: dict[str, Value]
    is_found: Value
    fit: Value
    strength: Value
    height: Value


@group(SOLVER_ROLE, Geometry="Geometry", **{name: SETTINGS[name] for name in CAGE_SETTINGS}, **REST)
def live_cage_group(geometry: Value, fit: Value, strength: Value, height: Value, *rest: Value) -> dict[str, Value]:
    """Work out the map from the cage's rest shape to its own, for the objects in it."""
    tree = geometry.tree
    make_modifier(tree)
    step(tree, "The rest shape and the cage")
    frame = own_object(tree)["Transform"]
    start = read_rest(frame, (0, 0, 0), *rest)
    end = read_cage(geometry, frame, (0, 0, 0))
    fit = menu_index(fit, FIT_NAMES)
    height = menu_index(height, HEIGHT_NAMES)
    solution = Solution(solve(start, end, strength), are_alike(start, end), fit, strength, height)
    geometry = stored(geometry, saved.SOLVED_MAP, _as_one_matrix(solution, end))

    step(tree, "The rest of the solution")
    for name, attribute in _FITS.items():
        geometry = stored(geometry, attribute, solution.solved[name])
    index = input_field(tree, "Index")
    position = input_field(tree, "Position")
    misses = [solution.solved["Source Misses"], solution.solved["Target Misses"]]
    packed = matrix([sample(points, position, corner) for points in misses for corner in (index, index + 4)])
    return {"Geometry": stored(stored(geometry, saved.SOLVED_MISSES, packed), saved.SOLVED_FACTS, _facts(solution))}


def _as_one_matrix(solution: Solution, end: Node) -> Value:
    solved = solution.solved
    tree = solution.strength.tree
    step(tree, "One matrix, where that says it all")
    from_unit = translation(solved["Target Centre"]) @ solved["Target Matrix"]
    joint = from_unit @ (inverse(solved["Source Matrix"]) @ translation(-solved["Source Centre"]))
    bends = (solution.fit > 0.5) & (solved["Source Inexact"] | solved["Target Inexact"])
    changes_height = solved["Is Quad"] & (solution.height > 0.5)
    size = statistic(end["Corners"], input_field(tree, "Position"))["Range"].length
    is_far = solved["Target Centre"].length > FARTHEST_CENTRE * size
    is_all = solution.is_found & solved["Valid"] & ~(bends | changes_height | solved["Mirrors"] | is_far)
    factor = choose(is_all, 1 / solved["Least"], 0)
    axes, tilt, constant = columns(joint)
    return matrix([axis * factor for axis in axes], tilt * factor, constant * factor)


def _facts(solution: Solution) -> Value:
    solved = solution.solved
    state = choose(solution.is_found, _FOUND + solved["Valid"], 0)
    return matrix(
        [
            solved["Source Centre"],
            solved["Target Centre"],
            vector(solution.fit, solution.strength, solution.height),
            vector(solved["Is Quad"], solved["Source Inexact"], solved["Target Inexact"]),
        ],
        vector(solved["Height Ratio"], solved["Least"], solved["Mirrors"]),
        state,
    )


def _read(cage: Value, name: str, index: Value | int = 0) -> Value:
    return sample(cage, named_attribute(cage.tree, name, "FLOAT4X4").out, index)


def whole_map(cage: Value) -> Value:
    """Return the whole map as one matrix, from a live cage's geometry."""
    return _read(cage, saved.SOLVED_MAP)


def solution_of(cage: Value, origin: Value) -> Solution:
    """Return the solution on the geometry of a live cage whose object is at `origin`."""
    (source_centre, target_centre, settings, flags), numbers, state = columns(_read(cage, saved.SOLVED_FACTS))
    is_quad, source_inexact, target_inexact = (flag > 0.5 for flag in flags)
    height_ratio, least, mirrors = numbers
    index = input_field(cage.tree, "Index")
    misses, _, _ = columns(_read(cage, saved.SOLVED_MISSES, index % 4))
    source_misses, target_misses = (
        node("GeometryNodePoints", Count=8, Position=choose(index > 3.5, upper, lower)).out
        for lower, upper in (misses[:2], misses[2:])
    )
    solved = {name: _read(cage, attribute) for name, attribute in _FITS.items()} | {
        "Source Centre": origin + source_centre,
        "Source Misses": source_misses,
        "Source Inexact": source_inexact,
        "Target Centre": origin + target_centre,
        "Target Misses": target_misses,
        "Target Inexact": target_inexact,
        "Is Quad": is_quad,
        "Height Ratio": height_ratio,
        "Least": least,
        "Mirrors": mirrors > 0.5,
        "Valid": state > _FOUND + 0.5,
    }
    return Solution(solved, state > _FOUND - 0.5, *settings)
