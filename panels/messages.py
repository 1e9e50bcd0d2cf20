"""The Message panel, at the foot of the tab, shows the last warning or error that was too long for the status bar."""

from bpy.props import BoolProperty
from bpy.types import Context, Panel, WindowManager

from ..operators import messages
from ..viewport.context import layout_of, not_none
from .widgets import ImageSidebar, Sidebar, button, paragraph

_DISMISS = "perspective_map_dismiss"


class _Message(Panel):
    bl_label = "Message"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return bool(messages.kept)

    def draw_header(self, context: Context | None) -> None:
        layout_of(self).label(icon="ERROR")

    def draw_header_preset(self, context: Context | None) -> None:
        layout_of(self).prop(not_none(context).window_manager, _DISMISS, text="", icon="X", emboss=False)

    def draw(self, context: Context) -> None:
        layout = layout_of(self)
        for index, sentence in enumerate(messages.kept):
            paragraph(layout, context, f"{sentence}.")
            if count := len(messages.concerned[sentence]):
                text = "Select It" if count == 1 else f"Select All {count:,}"
                button(layout, "select_concerned", text=text, icon="RESTRICT_SELECT_OFF").index = index


class PERSPECTIVE_MAP_PT_message(_Message, Sidebar):
    pass


class PERSPECTIVE_MAP_PT_image_message(_Message, ImageSidebar):
    pass


def register() -> None:
    dismiss = BoolProperty(
        name="Dismiss", description="Hide this message", get=lambda _: False, set=lambda _, __: messages.forget()
    )
    setattr(WindowManager, _DISMISS, dismiss)


def unregister() -> None:
    delattr(WindowManager, _DISMISS)
