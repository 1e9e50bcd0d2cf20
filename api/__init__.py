"""This package offers all that the add-on does as plain functions on Blender data. See docs/scripting.md."""

from ..core import Cage, CageError, CageMap, FitError, HorizonError, PerspectiveError, PerspectiveWarning
from ..formats.matrix_text import format_matrix
from .cages.edit_cage import add_cage, create_cage, reorder_cage
from .cages.find_target import fitted_cage
from .cages.make_perspective import make_perspective
from .cages.read_cage import cage_map, has_stored_order, read_cage, read_corners
from .cameras.cage_from_camera import cage_from_camera
from .cameras.camera_from_cuboid import camera_from_cuboid
from .cameras.projection_matrix import projection_facts, view_projection
from .cameras.render_settings import has_render_settings, use_camera
from .deform.add_perspective_cage import add_perspective_cage
from .deform.add_to_cage import add_to_cage
from .deform.apply import apply_binding
from .deform.apply_losses import apply_losses, binding_obstacles
from .deform.bind import bind, bind_into
from .deform.cage_editor import CageEditor, move_corner
from .deform.check_animation import check_animation, first_problem
from .deform.fit_into_cage import fit_objects
from .deform.force_perspective import force_perspective
from .deform.key_shape import key_cage, keyed_frames, unkey_cage
from .deform.map_objects import map_objects
from .deform.refit import refit
from .deform.remove import has_leftovers, remove_from_cage, unbind
from .deform.reset_cage import reset_cage, why_not_reset
from .deform.upgrade_cage import can_be_upgraded, upgrade_cage
from .examples.scenes import add_example
from .images.photos import PhotoFacts, open_photo, photo_facts, upright_copy
from .images.pin_image import pin_image
from .images.recipes import Recipe, recipe_of, recipes_from
from .images.rectify_faces import ImageReport, rectify_faces
from .images.rectify_image import rectify_image
from .live.binding import Binding, bindings, bound_to
from .live.converted import is_converted
from .live.helper_cage import is_unused_cage
from .live.live_cage import LiveCage, live_cage
from .live.placement import Placement, decals_on, placement
from .photo.import_fspy import import_fspy
from .photo.match_photo import match_photo
from .photo.project_photo import project_photo
from .photo.shown_photo import shows_photo
from .photo.traced_camera import TracedCamera, traced_camera
from .photo.traced_quad import PhotoMatch, add_tracing_quad, match_camera
from .report import Report
from .scene.transforms import as_evaluated
from .screens.camera_from_quad import camera_from_quad, cameras_from_quads
from .screens.camera_from_screen import camera_from_screen
from .screens.hide_screen import hide_screen
from .screens.preview import preview_screen, preview_texture, previewed
from .screens.screen_camera import ScreenCamera, screen_camera, screen_cameras, suggest_eye
from .screens.update_camera import update_camera
from .textures.refresh_textures import refresh_textures, texture_problem
from .uv.corner_pin import UVSelection, map_face_uv, map_uv
from .uv.correct_texture import FaceReport, correct_uv, remove_uv_correction
from .uv.project_uvs import project_uv
from .uv.subdivide_for_export import SubdivisionReport, subdivide_uv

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
    "Placement",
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
    "apply_losses",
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
    "decals_on",
    "first_problem",
    "fit_objects",
    "fitted_cage",
    "force_perspective",
    "format_matrix",
    "has_leftovers",
    "has_render_settings",
    "has_stored_order",
    "hide_screen",
    "import_fspy",
    "is_converted",
    "is_unused_cage",
    "key_cage",
    "keyed_frames",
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
    "placement",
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
    "refit",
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
    "unkey_cage",
    "update_camera",
    "upgrade_cage",
    "upright_copy",
    "use_camera",
    "view_projection",
    "why_not_reset",
]
