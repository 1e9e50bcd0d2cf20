"""`HasEye` gives an operator the options that say where a quad is seen from."""

from bpy.props import EnumProperty, FloatVectorProperty
from bpy.types import Context, Object

from . import selection
from .base import BaseOperator
from .options import name_option


class HasEye(BaseOperator):
    eye_from: EnumProperty(
        name="Eye",
        description="Where the viewer is",
        items=[
            ("AUTO", "Automatic", "The selected object that is no mesh, or else the 3D cursor"),
            ("OBJECT", "Object", "An object's origin"),
            ("CURSOR", "3D Cursor", "The 3D cursor"),
            ("POINT", "Point", "A point in the world"),
        ],
        options={"SKIP_SAVE"},
    )
    eye_object: name_option("Object", "The object at the eye")
    eye_point: FloatVectorProperty(name="Point", description="The eye", subtype="TRANSLATION", options={"SKIP_SAVE"})

    def take_eye(self, context: Context) -> Object | tuple[float, ...] | None:
        """Return the eye, or None for the 3D cursor, and put what Automatic comes to into the redo panel."""
        found = None
        if self.eye_from == "AUTO":
            found = self._take_selected_eye(context)
            self.eye_from = self._given_kind()
        if self.eye_from == "OBJECT":
            return found or selection.named(self.eye_object)
        if self.eye_from == "POINT":
            return tuple(self.eye_point)
        return None

    def _take_selected_eye(self, context: Context) -> Object | None:
        others = [obj for obj in selection.selected(context) if obj.type != "MESH"]
        if self.eye_object or not others or self.properties.is_property_set("eye_point"):
            return None
        self.eye_object = others[0].name
        return others[0]

    def _given_kind(self) -> str:
        if self.properties.is_property_set("eye_point"):
            return "POINT"
        if self.eye_object:
            return "OBJECT"
        return "CURSOR"

    def draw_eye(self, context: Context) -> None:
        self.draw_options("eye_from")
        if self.eye_from == "OBJECT":
            self.draw_object_name(context, "eye_object")
        elif self.eye_from == "POINT":
            self.draw_options("eye_point")
