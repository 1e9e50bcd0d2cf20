"""Every name under which the add-on keeps something in Blender's data.

They are plain custom properties and attributes, since a file must stand without the add-on. A name never changes once
it is released. The table in docs/saved-files.md is tested against these declarations.
"""

from bpy.types import ID, NodeTree, Object, Scene

from .properties import Fields, Property, attribute

# Node groups

ROLE = Property[str]("perspective_map_role", "Node groups", str, 1, "Which of the add-on's groups it is", bare=True)
GROUP_VERSION = Property[int]("perspective_map_version", "Node groups", int, 1, "The version of its nodes", bare=True)
GROUP_BLENDER = Property[str](
    "perspective_map_blender",
    "Node groups",
    str,
    1,
    "The version of Blender that built it; later ones have more nodes to build with",
    bare=True,
)
GROUP_SETTINGS = Property[str](
    "perspective_map_settings",
    "Node groups",
    str,
    2,
    "What a variant was built for, such as the names of UV maps, as JSON",
    bare=True,
)

# Cages and bindings

CORNER_ORDER = attribute(
    "perspective_corner",
    "A cage's vertices",
    "integer",
    1,
    "The corner's index plus one; negative on a quad whose height points away from its winding",
)
IS_HELPER = Property[bool](
    "perspective_map_helper", "Cage objects", bool, 1, "It was made for a binding, and is removed with the last one"
)
FORMER_PARENT = Property[Fields](
    "perspective_map_parent", "A live cage's children", dict, 2, "The parent that it gets back when it leaves the cage"
)
TOOK_PARENT = Property[bool](
    "perspective_map_placed", "Live cages", bool, 2, "It was given the parent that its objects had"
)
PLACEMENTS = Property[Fields](
    "perspective_map_placements",
    "Live cages",
    dict,
    3,
    "The margin, turn, flip and proportions with which objects were fitted: for its own rest shape, and by modifier",
)
FORMER_DISPLAY = Property[Fields](
    "perspective_map_display",
    "Live cages",
    dict,
    3,
    "How it was shown before it became a wire, which Remove gives back",
)
FACE_MARKS_PREFIX = attribute(
    ".perspective_face:",
    "Face corners",
    "vector",
    3,
    "`(u, v, 1)` across the faces that a cage follows; zero elsewhere. A number follows the colon",
)
ON_SURFACE = attribute(
    ".perspective_on_surface", "Evaluated points of a cage on a face", "boolean", 3, "The cage has found its faces"
)
LAST_TRANSFORM = Property[list[float]](
    "perspective_map_witness",
    "Objects that hold a map",
    list,
    2,
    "Its matrices and a few of its points as last seen, by which Apply Transform is noticed",
)
REST_COPY_OF = Property[list[float]](
    "perspective_map_rest_of",
    "The copy that `Binding.source` gives, which is not saved",
    list,
    2,
    "The `session_uid` of its live cage, and that of the object which holds the rest shape",
)
COLLECTION_PROXY = Property[Object](
    "perspective_map_carrier",
    "Empties",
    Object,
    2,
    "The child that shows its collection and takes its modifier, before Blender 5.3",
)
STANDS_FOR = Property[ID](
    "perspective_map_stands_for", "Stand-ins", ID, 3, "The object or collection that it is a stand-in for"
)
UNMAPPED_COPY = Property[Object](
    "perspective_map_unmapped",
    "Mapped objects",
    Object,
    3,
    "Its copy without the map, which other objects and simulations read in its place",
)
UNDEFORMED_COPY = Property[Object](
    "perspective_map_undeformed",
    "Mapped meshes",
    Object,
    3,
    "Its copy without deformation, which its Generated coordinates are taken from",
)
MARKER = Property[Object](
    "perspective_map_marker",
    "Lights, cameras and empties",
    Object,
    3,
    "The mesh that takes its Perspective modifier, and that its constraints follow",
)
LAST_POSE = Property[list[float]](
    "perspective_map_pose",
    "Markers",
    list,
    3,
    "Its object's own and shown matrices as last seen, by which Blender writing the one into the other is noticed",
)
LAST_POINTS = Property[list[float]](
    "perspective_map_points",
    "Unmapped copies",
    list,
    3,
    "A few points of the mesh as last seen under a map, by which Convert to Mesh is noticed",
)
FORMER_SETTINGS = Property[Fields](
    "perspective_map_former", "Mapped objects", dict, 3, "The path and value of each setting that Remove gives back"
)
IS_REPLACED = Property[bool](
    "perspective_map_replaced",
    "Hidden text, curves and instanced children",
    bool,
    2,
    "A mesh copy shows in its place, so exports leave it out",
)
PAST_HORIZON = attribute(
    "perspective_past_horizon",
    "Evaluated points",
    "boolean",
    1,
    "The point is past the map's horizon, so its object was left unmapped",
)
SOLVED_MAP = attribute(
    ".perspective_map",
    "A live cage's evaluated points",
    "matrix",
    2,
    "The whole map, for the cage's objects to read; zero where one matrix cannot hold it",
)
SOLVED_SOURCE = attribute(
    ".perspective_source", "A live cage's evaluated points", "matrix", 2, "The best fit of the rest shape"
)
SOLVED_TARGET = attribute(
    ".perspective_target", "A live cage's evaluated points", "matrix", 2, "The best fit of the cage"
)
SOLVED_MISSES = attribute(
    ".perspective_misses", "A live cage's evaluated points", "matrix", 2, "How far those two fits miss each corner"
)
SOLVED_FACTS = attribute(
    ".perspective_facts",
    "A live cage's evaluated points",
    "matrix",
    2,
    "The rest of the solution, and the cage's settings",
)
FIT_FROM_UNIT = attribute(
    ".perspective_from_unit", "An evaluated instance of a Source or Target cage", "matrix", 3, "The cage's best fit"
)
FIT_TO_UNIT = attribute(
    ".perspective_to_unit", "An evaluated instance of a Source or Target cage", "matrix", 3, "The inverse of that fit"
)
FIT_FACTS = attribute(
    ".perspective_fit",
    "An evaluated instance of a Source or Target cage",
    "vector",
    3,
    "Its handedness as a cuboid and as a quad, zero if it is no usable one, and whether it is inexact",
)
VERTEX_GROUP_WEIGHT = attribute(
    "perspective_share", "Evaluated points, during Apply", "float", 2, "The weight in the binding's vertex group"
)

# Textures

EXACT_UV_PREFIX = attribute(
    "perspective_uv:", "Face corners", "vector", 1, "`(u q, v q, q)` for that UV map; zero where there is no correction"
)
PLAIN_UV_PREFIX = attribute(
    "perspective_plain:",
    "Face corners",
    "vector",
    2,
    "The UVs that the correction was made for, by which edits are noticed. A tiny Z lets modifiers shift them",
)
QUADS_PREFIX = attribute(
    "perspective_quads:",
    "Faces",
    "8-bit integer",
    2,
    "1 if a quad's own map follows its shape, and 2 if it also follows its UVs",
)
PROJECTED_UV_PREFIX = attribute(
    "perspective_projected:",
    "Face corners",
    "vector",
    2,
    "The UVs as projected, and the number of their projection modifier",
)
FORMER_UV_PREFIX = attribute(
    ".perspective_former:",
    "Face corners",
    "vector",
    1,
    "`(u, v, 1)` before the face was last mapped in the UV editor, for Back",
)
WEIGHT = attribute("perspective_weight", "Points", "float", 2, "The `q` of the next two")
GENERATED = attribute(
    "perspective_generated", "Points", "vector", 2, "The Generated coordinates from before the map, times `q`"
)
OBJECT = attribute("perspective_object", "Points", "vector", 2, "The Object coordinates from before the map, times `q`")
OWN_WEIGHTS = {
    name: attribute(
        f"{name}_weight", "Points", "float", 3, f"Where not zero, the `q` of `{name}`, which began after the other"
    )
    for name in (GENERATED, OBJECT)
}
SHAPE_KEY_WEIGHT = attribute("perspective_key_weight", "Points", "float", 2, "The `q` of a map that a shape key holds")
LIVE_WEIGHT = attribute(
    "perspective_pending",
    "Evaluated points",
    "float",
    2,
    "The `q` of a live map, within its modifier. In version 2, it went on to the texture modifier",
)
REST_POSITION = attribute(
    "perspective_rest",
    "Evaluated points",
    "vector",
    2,
    "The position before that map, likewise",
)
BAKED_WEIGHT = attribute(
    ".perspective_baked",
    "Points of baked meshes",
    "float",
    3,
    "The `q` of all bakes, for textures that are added later",
)
OLDER_BAKED_WEIGHTS = Property[list[float]](
    "perspective_map_weights",
    "Baked meshes",
    list,
    2,
    "The same `q` as the four coefficients of a plane, until the next bake turns it into that attribute",
)
ADDED_REST_POSITION = Property[bool](
    "perspective_map_rest_position", "Objects", bool, 2, "Add Rest Position was switched on for Generated coordinates"
)
TEXELS = attribute(
    "perspective_texels", "Faces, during Subdivide for Export", "vector", 1, "The texels for each unit of U and of V"
)
NORMALS = attribute(
    "perspective_normals", "Face corners, during Subdivide for Export", "vector", 1, "The custom normals"
)
DENOMINATORS = attribute(
    "perspective_denominators", "Points, during Subdivide for Export", "float", 2, "The denominator of the live maps"
)

# Materials

IS_ADDED_NODE = Property[bool](
    "perspective_map_added",
    "Shader nodes",
    bool,
    1,
    "It was added for a correction, and is removed with that",
    bare=True,
)
COPY_OF = Property[ID](
    "perspective_map_origin",
    "Materials and shader groups",
    ID,
    2,
    "What it is a copy of, which is given back if the copy is unchanged",
)
IS_CORRECTED_IN_PLACE = Property[bool](
    "perspective_map_in_place",
    "Materials",
    bool,
    2,
    "It was corrected without a copy, since a modifier or an instance brings it",
)

# Cameras

RENDER_SETTINGS = Property[Fields](
    "perspective_map_framing", "Camera data", dict, 1, "The resolution and pixel aspect that it was made for"
)
STRETCH_GROUP = Property[NodeTree](
    "perspective_map_stretch", "Camera data", NodeTree, 1, "The compositor group that stretches its picture"
)
IS_STRETCH_GROUP = Property[bool](
    "perspective_map_stretches", "Compositor groups", bool, 1, "It is such a group", bare=True
)

# Screens

SCREEN_SETUP = Property[Fields](
    "perspective_map_screen",
    "Camera data",
    dict,
    2,
    "What a screen's camera was made from: its options as JSON, its screen, its eye and its parts",
)
SCREEN_PART = Property[str](
    "perspective_map_part",
    "Objects made for a screen's camera",
    str,
    2,
    "Its job, by which it is found once the camera is deleted",
)
PART_MADE_FOR = Property[object](
    "perspective_map_shape",
    "A portal and its layout",
    object,
    2,
    "The screen's shape, or the UV map, that it was made for",
)
PORTAL_GROUP = Property[NodeTree](
    "perspective_map_portal", "A portal's material", NodeTree, 2, "The node group that it was built with"
)
HELD_LENS = Property[float](
    "perspective_map_lens",
    "Camera data",
    float,
    2,
    "Keyframed: a baked camera's lens at the nearest whole frame, for motion blur",
    bare=True,
)
MOVING_LENS = Property[float](
    "perspective_map_zoom",
    "Camera data",
    float,
    2,
    "Keyframed: a copy of that camera's lens, which a driver can read without a cycle",
    bare=True,
)
EYE_X = Property[float](
    "eye_x", "The empty on a live screen", float, 2, "Driven: how far the eye is across the screen", bare=True
)
EYE_Y = Property[float](
    "eye_y", "The empty on a live screen", float, 2, "Driven: how far the eye is up the screen", bare=True
)
EYE_Z = Property[float](
    "eye_z", "The empty on a live screen", float, 2, "Driven: how far the eye is in front of the screen", bare=True
)
SCREEN_WIDTH = Property[float]("width", "The empty on a live screen", float, 2, "Driven: the screen's width", bare=True)
SCREEN_POINT = attribute(
    "perspective_screen", "A portal's evaluated face corners", "vector", 2, "The point on the screen, times a weight"
)
SCREEN_WEIGHT = attribute(
    "perspective_screen_weight",
    "A portal's evaluated face corners",
    "float",
    2,
    "That weight, which differs from 1 where a texture has been corrected",
)
SCREEN_PLACE = attribute(
    "perspective_screen_place", "A portal's evaluated face corners", "vector", 2, "The place in the picture"
)
MAIN_SCENE = Property[Scene](
    "perspective_map_home", "A screen's own scene", Scene, 2, "The scene that it is a linked copy of"
)
MAIN_SCENE_STATE = Property[str](
    "perspective_map_seen", "A screen's own scene", str, 2, "How that scene last was, as JSON"
)
PREVIEW = Property[Fields](
    "perspective_map_preview", "A preview's scene", dict, 2, "The camera that it shows, and the scene to go back to"
)
FORMER_SHADING = Property[str](
    "perspective_map_shading", "A preview's scene", str, 2, "The shading that the 3D view goes back to"
)
IS_PREVIEW_PART = Property[bool](
    "perspective_map_previewed", "A preview's objects, materials and images", bool, 2, "The next preview replaces it"
)
PREVIEW_UV = attribute("perspective_preview", "A preview's face corners", "vector", 2, "`(u q, v q, q)` in the picture")

# Photographs and images

MATCH = Property[Fields](
    "perspective_map_tracing",
    "Camera data",
    dict,
    2,
    "A match: its tracing and scale as JSON, its place, photograph, model and straightened copy",
)
STRAIGHTENED_FOR = Property[list[float]](
    "perspective_map_optics",
    "Straightened images",
    list,
    2,
    "The distortion and the principal point that it was straightened for",
    bare=True,
)
PHOTO_MATERIAL = Property[str](
    "perspective_map_photo", "Materials", str, 2, "It shows a projected photograph, `lit` or `unlit`"
)
PHOTO_PROJECTION = Property[Fields](
    "perspective_map_projected", "Objects", dict, 2, "The options with which a photograph was last projected onto it"
)
RECIPE = Property[Fields](
    "perspective_map_recipe",
    "Rectified and pinned images",
    dict,
    2,
    "The images, corners and options that it was made from",
    bare=True,
)
