"""The last warning or error that was too long for the status bar, at the top of the tab."""

from bpy.props import BoolProperty
from bpy.types import Context, Panel, WindowManager

from ..operators import messages
from ..viewport.context import layout_of
from .widgets import ImageSidebar, Sidebar, paragraph

_DISMISS = "perspective_map_dismiss"


class _Message(Panel):
    bl_label = "Message"
    bl_options = {"HIDE_HEADER"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        return bool(messages.kept)

    def draw(self, context: Context) -> None:
        box = layout_of(self).box()
        row = box.row()
        row.label(text="Please note", icon="ERROR")
        row.prop(context.window_manager, _DISMISS, text="", icon="X", emboss=False)
        for sentence in messages.kept:
            paragraph(box, context, f"{sentence}.")


class PERSPECTIVE_MAP_PT_message(_Message, Sidebar):
    pass


class PERSPECTIVE_MAP_PT_image_message(_Message, ImageSidebar):
    pass


def register() -> None:
    messages.register()
    dismiss = BoolProperty(
        name="Dismiss", description="Hide this message", get=lambda _: False, set=lambda _, __: messages.forget()
    )
    setattr(WindowManager, _DISMISS, dismiss)


def unregister() -> None:
    delattr(WindowManager, _DISMISS)
    messages.unregister()
