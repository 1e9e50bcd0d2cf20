"""The context under its real types, where the stubs give an optional that it never is."""

from bpy.types import Context, Image, Menu, Operator, Panel, Scene, SpaceImageEditor, UILayout, ViewLayer, WindowManager

from ..core.typed import not_none as not_none


def scene_of(context: Context) -> Scene:
    return not_none(context.scene)


def layer_of(context: Context) -> ViewLayer:
    return not_none(context.view_layer)


def window_manager_of(context: Context) -> WindowManager:
    return not_none(context.window_manager)


def redraw_all(context: Context) -> None:
    for window in window_manager_of(context).windows:
        for area in window.screen.areas:
            area.tag_redraw()


def layout_of(owner: Operator | Panel | Menu) -> UILayout:
    """While it is drawn."""
    return not_none(owner.layout)


def ui_scale(context: Context) -> float:
    """Blender gives zero until it has a window."""
    return not_none(context.preferences).system.ui_scale or 1


def image_editor(context: Context) -> SpaceImageEditor | None:
    """Which the UV editor is too."""
    space = context.space_data
    return space if isinstance(space, SpaceImageEditor) else None


def shown_image(context: Context) -> Image | None:
    editor = image_editor(context)
    if editor is None:
        return None
    return editor.image
