"""Everything that the add-on does, as plain functions on Blender data. docs/scripting.md is the reference."""

from ..core import Cage, CageError, CageMap, FitError, HorizonError, PerspectiveError, PerspectiveWarning
from ..formats.matrix_text import format_matrix
from .bake.objects import fit_objects, map_objects
from .cages.editing import add_cage, create_cage, make_perspective, reorder_cage
from .cages.reading import cage_map, has_stored_order, read_cage, read_corners
from .cameras.cages import cage_from_camera
from .cameras.cuboids import camera_from_cuboid
from .cameras.forcing import force_perspective
from .cameras.framing import has_render_settings, use_camera
from .cameras.matrices import projection_facts, view_projection
from .examples.scenes import add_example
from .images.faces import ImageReport, rectify_faces
from .images.photos import PhotoFacts, open_photo, photo_facts, upright_copy
from .images.pinning import pin_image
from .images.recipes import Recipe, recipe_of, recipes_from
from .images.rectifying import rectify_image
from .live.adding import add_perspective_cage, bind, bind_into
from .live.animation import check_animation, first_problem
from .live.binding import Binding, bindings, bound_to
from .live.dragging import CageEditor, move_corner
from .live.ending import apply_binding, binding_obstacles, remove_from_cage, unbind
from .live.helper_cages import is_unused_cage
from .live.live_cages import LiveCage, live_cage
from .live.members import add_to_cage
from .live.resetting import reset_cage
from .live.upgrading import can_be_upgraded, upgrade_cage
from .photo.backdrops import shows_photo
from .photo.fspy import import_fspy
from .photo.matching import PhotoMatch, match_camera
from .photo.projecting import project_photo
from .photo.starting import match_photo
from .photo.traced import TracedCamera, traced_camera
from .photo.tracing import add_tracing_quad
from .report import Report
from .scene.placement import as_evaluated
from .screens.cameras import ScreenCamera, screen_camera, screen_cameras, suggest_eye, update_camera
from .screens.hiding import hide_screen
from .screens.portals import camera_from_screen
from .screens.previews import preview_screen, preview_texture, previewed
from .screens.quads import camera_from_quad, cameras_from_quads
from .textures.following import refresh_textures
from .textures.problems import texture_problem
from .uv.correcting import FaceReport, correct_uv, remove_uv_correction
from .uv.moving import UVSelection, map_face_uv, map_uv
from .uv.projecting import project_uv
from .uv.subdividing import SubdivisionReport, subdivide_uv

__all__ = [
    "Binding",
    "Cage",
    "CageEditor",
    "CageError",
    "CageMap",
    "FaceReport",
    "FitError",
    "HorizonError",
    "ImageReport",
    "LiveCage",
    "PerspectiveError",
    "PerspectiveWarning",
    "PhotoFacts",
    "PhotoMatch",
    "Recipe",
    "Report",
    "ScreenCamera",
    "SubdivisionReport",
    "TracedCamera",
    "UVSelection",
    "add_cage",
    "add_example",
    "add_perspective_cage",
    "add_to_cage",
    "add_tracing_quad",
    "apply_binding",
    "as_evaluated",
    "bind",
    "bind_into",
    "binding_obstacles",
    "bindings",
    "bound_to",
    "cage_from_camera",
    "cage_map",
    "camera_from_cuboid",
    "camera_from_quad",
    "camera_from_screen",
    "cameras_from_quads",
    "can_be_upgraded",
    "check_animation",
    "correct_uv",
    "create_cage",
    "first_problem",
    "fit_objects",
    "force_perspective",
    "format_matrix",
    "has_render_settings",
    "has_stored_order",
    "hide_screen",
    "import_fspy",
    "is_unused_cage",
    "live_cage",
    "make_perspective",
    "map_face_uv",
    "map_objects",
    "map_uv",
    "match_camera",
    "match_photo",
    "move_corner",
    "open_photo",
    "photo_facts",
    "pin_image",
    "preview_screen",
    "preview_texture",
    "previewed",
    "project_photo",
    "project_uv",
    "projection_facts",
    "read_cage",
    "read_corners",
    "recipe_of",
    "recipes_from",
    "rectify_faces",
    "rectify_image",
    "refresh_textures",
    "remove_from_cage",
    "remove_uv_correction",
    "reorder_cage",
    "reset_cage",
    "screen_camera",
    "screen_cameras",
    "shows_photo",
    "subdivide_uv",
    "suggest_eye",
    "texture_problem",
    "traced_camera",
    "unbind",
    "update_camera",
    "upgrade_cage",
    "upright_copy",
    "use_camera",
    "view_projection",
]
