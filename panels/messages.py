"""The last warnings or error show beside the button that caused them, or else in the Message panel at the foot."""

from bpy.props import BoolProperty
from bpy.types import Context, Panel, UILayout, WindowManager

from ..operators import messages
from ..viewport.context import layout_of, not_none
from .widgets import ImageSidebar, Sidebar, button, paragraph

_DISMISS = "perspective_map_dismiss"

on_show: set[str] = set()  # The operators whose messages have a place in the panels that are open.


def draw_message(layout: UILayout, context: Context, *operators: str) -> None:
    """Draw the kept message here if it came from one of these operators, and no panel above has its button."""
    first_here = set(operators) - on_show
    on_show.update(operators)
    if messages.kept and messages.cause[0] in first_here:
        box = layout.box()
        heading = box.row()
        heading.label(text="Message", icon="ERROR")
        _draw_dismiss(heading, context)
        _draw_sentences(box, context)


def _draw_dismiss(layout: UILayout, context: Context) -> None:
    layout.prop(context.window_manager, _DISMISS, text="", icon="X", emboss=False)


def _draw_sentences(layout: UILayout, context: Context) -> None:
    for index, sentence in enumerate(messages.kept):
        paragraph(layout, context, f"{sentence}.")
        if count := len(messages.concerned[sentence]):
            text = "Select It" if count == 1 else f"Select All {count:,}"
            button(layout, "select_concerned", text=text, icon="RESTRICT_SELECT_OFF").index = index


class _Message(Panel):
    bl_label = "Message"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return bool(messages.kept)

    def draw_header(self, context: Context | None) -> None:
        layout_of(self).label(icon="ERROR")

    def draw_header_preset(self, context: Context | None) -> None:
        _draw_dismiss(layout_of(self), not_none(context))

    def draw(self, context: Context) -> None:
        _draw_sentences(layout_of(self), context)


class PERSPECTIVE_MAP_PT_message(_Message, Sidebar):
    @classmethod
    def poll(cls, context: Context) -> bool:
        return bool(messages.kept) and messages.cause[0] not in on_show


class PERSPECTIVE_MAP_PT_image_message(_Message, ImageSidebar):
    pass


def register() -> None:
    dismiss = BoolProperty(
        name="Dismiss", description="Hide this message", get=lambda _: False, set=lambda _, __: messages.forget()
    )
    setattr(WindowManager, _DISMISS, dismiss)


def unregister() -> None:
    delattr(WindowManager, _DISMISS)
