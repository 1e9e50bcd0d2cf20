"""These nodes read a cage and fit its map. `core.maps.solve.best_fit` does the same in numpy.

A cage travels as eight points, in the order of a cuboid's corners; a quad lists its four twice. Its fit is then the
cuboid's with no terms in z, so one set of nodes serves both. The unit cube runs from -1 to 1 here.
"""

from functools import reduce
from operator import add, mul

from bpy.types import NodeTree

from ....core.numerics.arrays import EPS32
from ... import saved
from ...nodes.arrange import step
from ...nodes.geometry import (
    at_index,
    choose,
    columns,
    direction,
    input_field,
    inverse,
    matrix,
    moved,
    named_attribute,
    project,
    sample,
    statistic,
    triple,
)
from ...nodes.groups import group
from ...nodes.values import Value, math, mix, node, vector

AXES = (1, 2, 4)  # As bits of a corner's index.
FARTHEST_CENTRE = 8  # From the cage's location, in diagonals. Beyond, one matrix would cost digits.


def signs(tree: NodeTree) -> Value:
    """Return the field of each corner's place on the cube."""
    index = input_field(tree, "Index")
    return (math("FLOOR", (index / AXES) % 2) * 2 - 1).named("Unit Corner")


@group(".Perspective Read Cage", Geometry="Geometry", Transform="Matrix", Origin="Vector")
def read_cage(geometry: Value, frame: Value, origin: Value) -> dict[str, Value]:
    """Read a cage's corners about their center, in the world's axes, and that center for an object at `origin`."""
    tree = geometry.tree
    step(tree, "The stored order")
    mesh = node("GeometryNodeSeparateComponents", geometry)["Mesh"]
    position = input_field(tree, "Position")
    stored = named_attribute(tree, saved.CORNER_ORDER).out
    number = abs(stored)
    count = statistic(mesh, number)["Max"]
    is_quad = count < 4.5

    # Lined up by their numbers, the vertices can be looked up by number, however they are split or sorted.
    lined_up = moved(mesh, vector(number, 0, 0))

    def of_corner(wanted: Value, field: Value) -> Value:
        return sample(mesh, field, node("GeometryNodeSampleNearest", lined_up, vector(wanted, 0, 0)).out)

    step(tree, "Eight corners in order")
    index = input_field(tree, "Index")
    in_quad = index % 4
    wanted = choose(is_quad, choose(in_quad > 1.5, 5 - in_quad, in_quad), index) + 1
    # Differences first, and the objects' locations last, so that distance from the origin costs no digits.
    first = sample(mesh, position, 0)
    offsets = direction(frame, of_corner(wanted, position) - first)
    corners = node("GeometryNodePoints", Count=8, Position=offsets).out
    spread = statistic(corners, position)
    (x, y, z, _), _, _ = columns(frame)

    step(tree, "Is each corner there, and in one piece?")
    missing = statistic(corners, abs(of_corner(wanted, number) - wanted))["Max"] > 0.1
    torn = statistic(mesh, (of_corner(number, position) - position).length)["Max"] > 2 * EPS32 * first.length + 1e-30
    found = ~(missing | torn) & (count > 3.5) & (count < 8.5) & (statistic(mesh, number)["Min"] > 0.5)

    step(tree, "About the centre")
    reach = direction(matrix([abs(x), abs(y), abs(z)]), abs(first)).length
    return {
        "Corners": moved(corners, position - spread["Mean"]),
        "Centre": origin + (direction(frame, first) + spread["Mean"]),
        "Is Quad": is_quad,
        "Side": math("SIGN", sample(mesh, stored, 0)) * choose(triple(x, y, z) < 0, -1, 1),
        "Rounding": EPS32 * (reach + spread["Range"].length),
        "Found": found,
    }


@group(".Perspective Is Convex", Corners="Geometry", Is_Quad="Bool", Normal="Vector", Rounding="Float")
def is_convex(corners: Value, is_quad: Value, normal: Value, rounding: Value) -> dict[str, Value]:
    """Test whether the edges at every corner span a volume, all of one sign."""
    tree = corners.tree
    step(tree, "The edges at each corner")
    position = input_field(tree, "Position")
    index = input_field(tree, "Index")
    u, v, w = ((position - at_index(position, index - s * bit)) * s for s, bit in zip(signs(tree), AXES, strict=True))

    step(tree, "The volume that they span")
    turn = triple(u.normalized, v.normalized, choose(is_quad, normal, w).normalized)
    doubt = rounding * (1 / u.length + 1 / v.length + 1 / w.length)  # Nodes take 1 / 0 for 0.
    right = statistic(corners, turn - doubt)["Min"] > 0
    left = statistic(corners, turn + doubt)["Max"] < 0
    return {"Convex": right | left, "Handedness": choose(left, -1, 1)}


@group(".Perspective Signed Means", Corners="Geometry")
def signed_means(corners: Value) -> dict[str, Value]:
    """Find the coefficients c of the corners as a polynomial in the cube's x, y and z."""
    step(corners.tree, "Each corner's signs")
    position = input_field(corners.tree, "Position")
    s = list(signs(corners.tree))

    step(corners.tree, "The mean under each product of signs")
    means = {}
    for subset in range(8):
        members = [axis for axis in range(3) if subset & AXES[axis]]
        weighted = reduce(mul, [s[axis] for axis in members], position)
        means[_term(subset)] = statistic(corners, weighted)["Mean"]
    return means


def _term(subset: int) -> str:
    axes = "".join(name for name, bit in zip("xyz", AXES, strict=True) if subset & bit)
    return f"c {axes}".strip()


@group(".Perspective Slope", **{_term(subset): "Vector" for subset in range(8)})
def slope(*c: Value) -> dict[str, Value]:
    """Find the l of the denominator 1 + l.s, by least squares over c[A] + sum of l[j] c[A xor j] = 0."""
    higher = (3, 5, 6, 7)

    def products(one: int, other: int) -> Value:
        return reduce(add, [c[subset ^ one].dot(c[subset ^ other]) for subset in higher])

    step(c[0].tree, "The normal equations")
    pairs = {(i, j): products(i, j) for i in AXES for j in AXES if i <= j}
    normal_equations = matrix([vector(*(pairs[min(i, j), max(i, j)] for i in AXES)) for j in AXES])

    step(c[0].tree, "Their solution")
    return {"Slope": -direction(inverse(normal_equations), vector(*(products(i, 0) for i in AXES)))}


@group(".Perspective Fit", Corners="Geometry", Is_Quad="Bool", Side="Float", Rounding="Float")
def fit(corners: Value, is_quad: Value, side: Value, rounding: Value) -> dict[str, Value]:
    """Find the best perspective map from the cube to the corners, and by how much it misses each of them."""
    tree = corners.tree
    step(tree, "The denominator")
    position = input_field(tree, "Position")
    size = statistic(corners, position)["Range"].length
    means = signed_means(corners)
    c = [means[subset] for subset in range(8)]
    tilt = slope(*(term / size for term in c)).out  # Scaled, or a tiny cage's products would underflow.

    def numerator(subset: int) -> Value:
        return reduce(add, [c[subset ^ bit] * part for bit, part in zip(AXES, tilt, strict=True)], c[subset])

    step(tree, "The numerator")
    x, y, z, centre = (numerator(subset).named(f"N{_term(subset)[1:]}") for subset in (*AXES, 0))

    step(tree, "A quad's height, and the matrix")
    tangents = [column - centre * part for column, part in zip((x, y, z), tilt, strict=True)]
    area = tangents[0].cross(tangents[1])
    height = (area / math("SQRT", area.length) * side).named("Height")
    solved = matrix([x, y, choose(is_quad, height, z), centre], tilt)

    step(tree, "The misses")
    unit = signs(tree) * vector(1, 1, choose(is_quad, 0, 1))
    misses = moved(corners, position - project(solved, unit))

    step(tree, "Is the map valid?")
    shape = is_convex(corners, is_quad, c[1].cross(c[2]), rounding)
    has_volume = is_quad | (triple(*(tangent / size for tangent in tangents)) * shape["Handedness"] > 1e-12)
    return {
        "Matrix": solved,
        "Tilt": tilt,
        "Height Scale": height.length,
        "Handedness": choose(is_quad, side, shape["Handedness"]),
        "Misses": misses,
        "Inexact": statistic(misses, position.length)["Max"] > 4 * rounding,
        "Valid": shape["Convex"] & has_volume & (abs(tilt).dot((1, 1, 1)) < 1),
    }


@group(".Perspective Blend", Values="Geometry", Unit="Vector")
def blend(values: Value, unit: Value) -> dict[str, Value]:
    """Interpolate the positions of eight points multilinearly over the cube, with the derivatives of that."""
    step(values.tree, "The eight values")
    position = input_field(values.tree, "Position")
    shares = list(unit * 0.5 + 0.5)
    at_corners = [sample(values, position, corner) for corner in range(8)]

    def blended(along: int | None) -> Value:
        terms = at_corners
        for axis, share in enumerate(shares):
            pairs = zip(terms[::2], terms[1::2], strict=True)
            terms = [(high - low) * 0.5 if axis == along else mix(share, low, high) for low, high in pairs]
        return terms[0]

    step(values.tree, "Between them")
    results = {"Value": blended(None)}
    for axis, name in enumerate("XYZ"):
        step(values.tree, f"The derivative along {name}")
        results[f"Along {name}"] = blended(axis)
    return results


@group(".Perspective Newton Step", Unit="Vector", Point="Vector", Matrix="Matrix", Misses="Geometry")
def newton_step(unit: Value, point: Value, solved: Value, misses: Value) -> dict[str, Value]:
    """Improve a guess at the place in the cube that the fit plus its blended misses sends to the point."""
    step(unit.tree, "Where the guess lands")
    fitted = project(solved, unit)
    bend = blend(misses, unit)
    error = fitted + bend["Value"] - point

    step(unit.tree, "The Jacobian there")
    axes, tilt, _ = columns(solved)
    w = 1 + tilt.dot(unit)
    jacobian = matrix([(axes[j] - fitted * part) / w + bend[j + 1] for j, part in enumerate(tilt)])

    step(unit.tree, "The better guess")
    return {"Unit": unit - direction(inverse(jacobian), error), "Error": error.length}
