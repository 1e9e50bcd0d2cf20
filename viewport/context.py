"""These functions return parts of the context under their real types, where the stubs say that they may be None."""

from bpy.types import (
    Area,
    Context,
    Image,
    Menu,
    Operator,
    Panel,
    Region,
    Scene,
    SpaceImageEditor,
    UILayout,
    ViewLayer,
    WindowManager,
)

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


def main_region(area: Area) -> Region:
    return next(region for region in area.regions if region.type == "WINDOW")


def layout_of(owner: Operator | Panel | Menu) -> UILayout:
    """Return the layout of an operator, panel or menu that is being drawn."""
    return not_none(owner.layout)


def ui_scale(context: Context) -> float:
    """Return the scale of the interface. Blender gives zero until it has a window, which counts as 1."""
    return not_none(context.preferences).system.ui_scale or 1


def image_editor(context: Context) -> SpaceImageEditor | None:
    """Return the image or UV editor that the context is in, if it is in one."""
    space = context.space_data
    return space if isinstance(space, SpaceImageEditor) else None


def shown_image(context: Context) -> Image | None:
    editor = image_editor(context)
    if editor is None:
        return None
    return editor.image
