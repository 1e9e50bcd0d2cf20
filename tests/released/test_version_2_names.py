"""Between them, the files in version_2/ hold every name that release 1.1 stores."""

import pytest

import perspective_map
from released import saved_files

# By owner. "group/member" is a member of a group of properties, and a name that ends in a colon precedes a UV map's.
PROPERTIES = {
    "objects": """
        helper parent parent/as_cage parent/object parent/kind parent/bone parent/vertices placed witness rest_of
        carrier replaced rest_position part shape previewed match
        projected projected/facing_only projected/lit projected/uv_map
    """,
    "meshes": "weights",
    "cameras": """
        framing framing/resolution_x framing/resolution_y framing/pixel_aspect_x framing/pixel_aspect_y
        stretch lens zoom screen screen/options screen/screen screen/eye screen/parts
        tracing tracing/tracing tracing/scaling tracing/frame tracing/open tracing/photo tracing/model tracing/copy
    """,
    "materials": "origin in_place photo portal previewed",
    "images": """
        optics previewed
        recipe recipe/photo recipe/corners recipe/pinned recipe/aspect recipe/size recipe/number recipe/focal_length
    """,
    "node_groups": "role version blender settings origin stretches",
    "nodes": "added",
    "scenes": "home seen preview preview/camera preview/scene shading",
}
DRIVEN = "eye_x eye_y eye_z width"
ATTRIBUTES = """
    perspective_corner perspective_uv: perspective_plain: perspective_quads: perspective_projected: perspective_preview
    perspective_generated perspective_object perspective_weight perspective_key_weight
"""
UNREAD_BY_NODES = ".perspective_former:"
EVALUATED_ONLY = """
    .perspective_map .perspective_source .perspective_target .perspective_misses .perspective_facts
    perspective_past_horizon perspective_pending perspective_rest
    perspective_screen perspective_screen_weight perspective_screen_place
"""
# That release also has ".Perspective Realize" and ".Perspective Weights", which last only as long as one operation.
GROUPS = [
    *("Perspective", "Perspective, Fixed", "Perspective, In Cage", "Perspective, Own Map", "Perspective Cage"),
    *("Force Perspective", "Perspective Collection", "Perspective Instances"),
    *("Perspective Texture", "Perspective UV", "Perspective Generated", "Perspective Object", "Perspective Position"),
    *("Perspective UV Check", "Perspective UV Projection", "Inside Photograph", "Screen Portal", "Screen Rays"),
]
INNER_GROUPS = [
    *("Any Past", "Blend", "Carry Attributes", "Corner Area", "Determinant", "Edited Offset", "Fit", "Follow UVs"),
    *("From Columns", "In Full", "Is Convex", "Newton Step", "Normal", "Place", "Prepare", "Radii and Normals"),
    *("Read Cage", "Read Rest", "Signed Means", "Slope", "Solution", "Solve", "Straighten", "To Columns"),
]


@pytest.fixture
def without_add_on(scene):
    """Nothing converts a file as it opens."""
    perspective_map.unregister()
    yield
    perspective_map.register()


@pytest.mark.usefixtures("without_add_on")
def test_the_files_hold_exactly_these_names():
    found = set()
    for path in (saved_files.FOLDER / "version_2").glob("*.blend"):
        saved_files.opened(2, path.stem)
        found |= saved_files.stored_names()
    assert found == {
        *((kind, f"perspective_map_{name}") for kind, names in PROPERTIES.items() for name in names.split()),
        *(("objects", name) for name in DRIVEN.split()),
        *(("attributes", name) for name in [*ATTRIBUTES.split(), UNREAD_BY_NODES]),
        *(("attributes in nodes", name) for name in (ATTRIBUTES + EVALUATED_ONLY).split()),
        *(("roles", name) for name in GROUPS),
        *(("roles", f".Perspective {name}") for name in INNER_GROUPS),
    }
