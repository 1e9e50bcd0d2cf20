"""This modifier shapes a live cage for forced perspective, wherever its camera is."""

from ...nodes.arrange import step
from ...nodes.geometry import (
    choose,
    columns,
    direction,
    input_field,
    inverse,
    moved,
    object_info,
    own_object,
    statistic,
)
from ...nodes.groups import HIDDEN_INPUT, SINGLE_VALUE_INPUT, Input, group, make_modifier
from ...nodes.values import Value, math, mix

_LENGTH = {"subtype": "DISTANCE", "min_value": 0, **SINGLE_VALUE_INPUT}


@group(
    "Force Perspective",
    Geometry="Geometry",
    Camera=Input("Object", "The camera whose picture stays as it is"),
    Depth=Input(
        "Float", "The new depth, as a share of the old", {"default_value": 1, "min_value": 1e-3, **SINGLE_VALUE_INPUT}
    ),
    Distance=Input("Float", "From the camera to the nearest point; zero leaves that where it is", _LENGTH),
    Orthographic=Input("Bool", "The camera's rays are parallel", SINGLE_VALUE_INPUT),
    Closest=Input("Float", "The nearest point counts as no nearer than this", HIDDEN_INPUT),
)
def force_perspective_group(
    geometry: Value, camera: Value, depth: Value, distance: Value, is_parallel: Value, closest: Value
) -> dict[str, Value]:
    """Slide the cage's corners along the camera's rays, so that flat faces stay flat."""
    tree = geometry.tree
    make_modifier(tree)
    step(tree, "How far ahead each corner is")
    own = own_object(tree)
    eye = object_info(camera)
    (_, _, backward, _), _, _ = columns(eye["Transform"])
    forward = -backward.normalized
    position = input_field(tree, "Position")
    ray = own["Location"] - eye["Location"] + direction(own["Transform"], position)
    ahead = ray.dot(forward)
    spread = statistic(geometry, ahead)
    near = choose(is_parallel, spread["Min"], math("MAXIMUM", spread["Min"], closest))
    far = spread["Max"]

    step(tree, "Where it goes")
    new_near = choose(distance > 0, distance, near)
    new_far = new_near + depth * (far - near)
    share = (ahead - near) / (far - near)
    denominator = mix(share, near / new_near, far / new_far)
    shift = choose(is_parallel, forward * (mix(share, new_near, new_far) - ahead), ray / denominator - ray)

    step(tree, "Unless the camera looks away")
    forced = moved(geometry, position + direction(inverse(own["Transform"]), shift))
    return {"Geometry": choose(far > near, forced, geometry)}
