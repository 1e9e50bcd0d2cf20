"""These buttons are Project UVs, Correct Texture, Remove Correction, Subdivide for Export and Refresh Textures."""

from bpy.props import BoolProperty, FloatProperty, FloatVectorProperty, IntProperty
from bpy.types import Context

from .. import api
from ..core.errors import counted
from . import polls, selection
from .base import BaseOperator, Outcome
from .options import OrderOptions, hide_cage_option, name_option


class OnMeshes(BaseOperator):
    """This base works on the selected faces in Edit Mode, and otherwise on the selected meshes."""

    uv_map: name_option("UV Map", "The UV map; the active one if empty")

    @classmethod
    def poll_message(cls, context: Context) -> str | None:
        if context.mode == "OBJECT" and not selection.meshes(context):
            return "Select a mesh"
        return polls.needs_mesh_modes(context)


class PERSPECTIVE_MAP_OT_project_uv(OrderOptions, OnMeshes):
    """Give the selected meshes, or their selected faces, UVs from the active quad, cuboid or camera"""

    bl_idname = "perspective_map.project_uv"
    bl_label = "Project UVs"

    changes = "meshes"

    cage: name_option("Cage", "The quad, cuboid or camera to project from; the active object if empty")
    tile: FloatVectorProperty(
        name="Tile", description="How often the image repeats along U and V", size=2, default=(1, 1)
    )
    per_pixel: BoolProperty(
        name="Per Pixel", description="Make the UVs exact between vertices too, with nodes in the material"
    )
    from_apex: BoolProperty(
        name="From Apex",
        description="Project from where a cuboid's edges meet, as its camera looks, instead of along its Up axis",
        default=True,
        options={"SKIP_SAVE"},
    )
    hide_cage: hide_cage_option()

    def run(self, context: Context) -> Outcome:
        cameras = [obj for obj in selection.selected(context) if obj.type == "CAMERA"]
        cage = selection.chosen_cage(context, self.cage)
        if not self.cage and len(cameras) == 1 and len(selection.meshes(context)) == 1:
            cage = cameras[0]
        self.cage = cage.name
        others = selection.selected_besides(context, cage)
        # A cage alone projects onto itself; a selected face, onto the whole of the other objects.
        by_face = bool(others) and cage.mode == "EDIT"
        report = api.project_uv(
            others or [cage],
            cage,
            uv_map=self.uv_map,
            rotate=self.rotate,
            flip=self.flip,
            up=self.up,
            from_apex=self.from_apex,
            hide_cage=self.hide_cage,
            tile=tuple(self.tile),
            per_pixel=self.per_pixel,
            selected_only=not by_face,
        )
        return Outcome(f"Projected {counted(report.faces, 'face')}", report)

    def draw(self, context: Context) -> None:
        self.draw_object_name(context, "cage")
        self.draw_options("uv_map", "per_pixel", "tile", "rotate", "flip", "hide_cage", "from_apex")
        if not self.from_apex:
            self.draw_options("up")


class PERSPECTIVE_MAP_OT_correct_uv(OnMeshes):
    """Take the kink out of textures on quads that are no parallelograms. It follows later edits"""

    bl_idname = "perspective_map.correct_uv"
    bl_label = "Correct Texture"

    changes = "meshes"

    region: BoolProperty(
        name="As One Region",
        description="One seamless map for faces that lie in one plane, instead of one for each quad",
    )

    def run(self, context: Context) -> Outcome:
        report = api.correct_uv(selection.meshes(context), uv_map=self.uv_map, region=self.region)
        return Outcome(f"Corrected {counted(report.faces, 'face')}; see it in Material Preview or a render", report)


class PERSPECTIVE_MAP_OT_remove_uv_correction(OnMeshes):
    """Go back to plain UVs, and take the correction's nodes out of the materials"""

    bl_idname = "perspective_map.remove_uv_correction"
    bl_label = "Remove Correction"

    def run(self, context: Context) -> Outcome:
        report = api.remove_uv_correction(selection.meshes(context), uv_map=self.uv_map)
        return Outcome(f"Removed the correction from {counted(len(report.objects), 'object')}", report)


class PERSPECTIVE_MAP_OT_subdivide_uv(OnMeshes):
    """For game engines: cut faces into just enough triangles that plain UVs show no kink"""

    bl_idname = "perspective_map.subdivide_uv"
    bl_label = "Subdivide for Export"

    changes = "meshes"

    error: FloatProperty(name="Error", description="The largest error to leave, in texels", default=0.5, min=0.01)
    texture_size: IntProperty(
        name="Texture Size", description="Texels across the texture; that of the material's image if zero", min=0
    )

    def run(self, context: Context) -> Outcome:
        meshes = selection.meshes(context)
        has_modifiers = any(obj.modifiers for obj in meshes)  # Which it may apply.
        report = api.subdivide_uv(meshes, self.error, texture_size=self.texture_size or None, uv_map=self.uv_map)
        report.beyond_meshes |= has_modifiers
        return Outcome(f"Added {counted(report.added, 'face')}; the largest error is {report.error:.2g} texels", report)


class PERSPECTIVE_MAP_OT_refresh_textures(BaseOperator):
    """Put the textures of the selected objects, or of those in the active cage, back into true perspective"""

    bl_idname = "perspective_map.refresh_textures"
    bl_label = "Refresh Textures"

    @classmethod
    def poll_message(cls, context: Context) -> str | None:
        if selection.active(context) is None:
            return "Select the objects"
        return polls.needs_mesh_modes(context)

    def run(self, context: Context) -> Outcome:
        chosen = [*filter(None, [selection.active(context)]), *selection.selected(context)]
        bound = [binding.object for obj in chosen for binding in api.bound_to(obj)]
        report = api.refresh_textures(bound + chosen)
        return Outcome(f"Refreshed the textures of {counted(len(bound or report.objects), 'object')}", report)
