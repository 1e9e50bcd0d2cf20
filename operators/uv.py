"""Projecting, correcting and subdividing UVs, in the 3D view."""

from typing import Any

from bpy.props import BoolProperty, FloatProperty, FloatVectorProperty, IntProperty, StringProperty

from .. import api
from ..core.errors import counted
from . import selection
from .base import Operation, OrderOptions, end_in_object_mode, object_name


class OnMeshes:
    """In Edit Mode, the selected faces of the meshes being edited; otherwise the selected objects."""

    uv_map: StringProperty(name="UV Map", description="The UV map; the active one if empty", options={"SKIP_SAVE"})

    @classmethod
    def refusal(cls, context: Any) -> str | None:
        return selection.needs_mesh_modes(context) or (None if selection.meshes(context) else "Select a mesh")


class PERSPECTIVE_MAP_OT_project_uv(OrderOptions, OnMeshes, Operation):
    """Give the selected meshes, or their selected faces, UVs from the active quad, or from a cuboid as a projector"""

    bl_idname = "perspective_map.project_uv"
    bl_label = "Project UVs"

    cage: object_name("Cage", "The quad or cuboid to project from; the active object if empty")
    tile: FloatVectorProperty(
        name="Tile", description="How often the image repeats along U and V", size=2, default=(1, 1)
    )
    per_pixel: BoolProperty(
        name="Per Pixel", description="Make the UVs exact between vertices too, with nodes in the material"
    )

    def run(self, context: Any) -> None:
        cage = selection.chosen_cage(context, self.cage)
        self.cage = cage.name
        others = [obj for obj in selection.selected(context) if obj != cage]
        # A cage alone projects onto itself; a selected face, onto the whole of the other objects.
        by_face = bool(others) and cage.mode == "EDIT"
        options = {"uv_map": self.uv_map, "tile": self.tile[:], "per_pixel": self.per_pixel, **self.order()}
        report = api.project_uv(others or [cage], cage, selected_only=not by_face, **options)
        if self.per_pixel:
            end_in_object_mode(context)
        self.keep_undoable(context, report.objects)
        self.tell(f"Projected {counted(report.faces, 'face')}", report)

    def draw(self, context: Any) -> None:
        layout = self.form()
        layout.prop_search(self, "cage", context.scene, "objects")
        for field in "uv_map", "per_pixel", "tile", "rotate", "flip", "up":
            layout.prop(self, field)


class PERSPECTIVE_MAP_OT_correct_uv(OnMeshes, Operation):
    """Take the kink out of textures on quads that are no parallelograms. Repeat it after editing them"""

    bl_idname = "perspective_map.correct_uv"
    bl_label = "Correct Texture"

    region: BoolProperty(
        name="As One Region",
        description="One seamless map for faces that lie in one plane, instead of one for each quad",
    )

    def run(self, context: Any) -> None:
        report = api.correct_uv(selection.meshes(context), uv_map=self.uv_map, region=self.region)
        end_in_object_mode(context)
        self.tell(f"Corrected {counted(report.faces, 'face')}; see it in Material Preview or a render", report)


class PERSPECTIVE_MAP_OT_remove_uv_correction(OnMeshes, Operation):
    """Go back to plain UVs, and take the correction's nodes out of the materials"""

    bl_idname = "perspective_map.remove_uv_correction"
    bl_label = "Remove Correction"

    def run(self, context: Any) -> None:
        report = api.remove_uv_correction(selection.meshes(context), uv_map=self.uv_map)
        end_in_object_mode(context)
        self.tell(f"Removed the correction from {counted(len(report.objects), 'object')}", report)


class PERSPECTIVE_MAP_OT_subdivide_uv(OnMeshes, Operation):
    """For game engines: cut faces into just enough triangles that plain UVs show no kink"""

    bl_idname = "perspective_map.subdivide_uv"
    bl_label = "Subdivide for Export"

    error: FloatProperty(name="Error", description="The largest error to leave, in texels", default=0.5, min=0.01)
    texture_size: IntProperty(
        name="Texture Size", description="Texels across the texture; that of the material's image if zero", min=0
    )

    def run(self, context: Any) -> None:
        options = {"texture_size": self.texture_size or None, "uv_map": self.uv_map}
        report = api.subdivide_uv(selection.meshes(context), self.error, **options)
        end_in_object_mode(context)
        self.tell(f"Added {counted(report.added, 'face')}; the largest error is {report.error:.2g} texels", report)
