"""A rest shape that is held in a modifier's inputs, in the space of an object that carries it."""

from ....core.numerics.arrays import EPS32
from ...nodes.arranging import step
from ...nodes.geometry import choose, columns, direction, matrix, moved, source, statistic, triple
from ...nodes.groups import Input, group
from ...nodes.values import Value, node
from .settings import HIDDEN

REST = {
    "Rest Is Quad": Input("Bool", "The rest shape is a quad, listed twice", HIDDEN),
    "Rest Side": Input("Float", "The side of a quad that its height is on", HIDDEN),
    "Rest Centre": Input("Vector", "The centre of the rest shape", HIDDEN),
    **{f"Rest {index}": Input("Vector", "A corner, less the centre", HIDDEN) for index in range(8)},
}


def listed_points(positions: list[Value]) -> Value:
    index = source(positions[0].tree, "Index")
    position = positions[0]
    for number, later in enumerate(positions[1:], 1):
        position = choose(index > number - 0.5, later, position)
    return node("GeometryNodePoints", Count=len(positions), Position=position).out


@group(".Perspective Read Rest", Transform="Matrix", Origin="Vector", **{name: REST[name].kind for name in REST})
def read_rest(
    frame: Value, origin: Value, is_quad: Value, side: Value, centre: Value, *corners: Value
) -> dict[str, Value]:
    """The rest shape, in the form in which a cage is read."""
    tree = frame.tree
    step(tree, "In the world's axes")
    position = source(tree, "Position")
    local = listed_points(list(corners))
    (x, y, z, _), _, _ = columns(frame)
    reach = direction(matrix([abs(x), abs(y), abs(z)]), statistic(local, position)["Range"]).length
    return {
        "Corners": moved(local, direction(frame, position)),
        "Centre": origin + direction(frame, centre),
        "Is Quad": is_quad,
        "Side": side * choose(triple(x, y, z) < 0, -1, 1),
        "Rounding": 2 * EPS32 * reach,
        "Found": reach > 0,
    }
