"""The Cage panel, at the top of the tab, says what the active cage is, and applies its map in three fixed rows."""

from typing import NamedTuple

from bpy.types import Context, Object, UILayout

from .. import api
from ..core.errors import counted
from ..operators import selection
from ..viewport.cache import cage_status, remembered
from ..viewport.context import layout_of
from ..viewport.overlay import SWITCH
from .messages import draw_message, on_show
from .widgets import Icon, Sidebar, button, paragraph

_ICONS: dict[int, Icon] = {2: "MESH_PLANE", 3: "MESH_CUBE"}
_OPERATORS = ("fit_objects", "bind_into", "map_to_unit", "camera_from_cuboid", "copy_projection", "project_uv")


class _Subject(NamedTuple):
    """This is what the panel is about. A board has a side to put things onto, even where it is no cage."""

    object: Object | None = None
    cage: api.Cage | None = None
    is_board: bool = False
    problem: str = "Select a quad or a cuboid, or a face in Edit Mode"


@remembered
def _is_board(obj: Object) -> bool:
    status = cage_status(obj)
    if obj.mode != "OBJECT" or (isinstance(status, api.Cage) and status.dimension == 2):
        return False
    try:
        return api.fitted_cage([], obj).dimension == 2
    except api.PerspectiveError:
        return False


def _subject(context: Context) -> _Subject:
    obj = selection.cage_in_hand(context)
    if obj is None or obj.type != "MESH" or context.mode not in ("OBJECT", "EDIT_MESH"):
        return _Subject()
    status = cage_status(obj)
    if isinstance(status, api.Cage):
        return _Subject(obj, status, _is_board(obj))
    if api.has_stored_order(obj) or _has_few_vertices(obj):
        return _Subject(obj, None, _is_board(obj), status)
    if obj.mode == "EDIT":
        return _Subject(obj, problem="Select one quad, or faces in a plane whose outline is a quad")
    # Any model might be a board, so that is looked into only once there is something to put onto it.
    return _Subject(obj, None, bool(selection.selected_besides(context, obj)) and _is_board(obj))


def _is_face_cage(obj: Object) -> bool:
    live = api.live_cage(obj) if len(obj.modifiers) > 1 else None
    return live is not None and live.surface is not None


def _has_few_vertices(obj: Object) -> bool:
    """Return whether a mesh may be meant as a cage, so that it helps to hear why it is none."""
    return len(getattr(obj.data, "vertices", ())) in (4, 8)


class PERSPECTIVE_MAP_PT_use_cage(Sidebar):
    bl_label = "Cage"

    def draw_header_preset(self, context: Context | None) -> None:
        on_show.clear()  # This is the first thing that each redraw of the tab does.
        layout = layout_of(self)
        layout.emboss = "NONE"
        layout.menu("PERSPECTIVE_MAP_MT_examples", text="", icon="HELP")

    def draw(self, context: Context) -> None:
        layout = layout_of(self)
        subject = _subject(context)
        obj, cage = subject.object, subject.cage
        others = [each for each in selection.selected_besides(context, obj) if not _is_face_cage(each)] if obj else []
        _draw_facts(layout.column(align=True), subject)

        rows = layout.column()
        row = _row(rows, "Objects")
        can_fit = bool(others) and (cage is not None or subject.is_board)
        button(_cell(row, can_fit), "fit_objects", text="Into")
        button(_cell(row, can_fit), "bind_into", text="Live")
        button(_cell(row, bool(others and cage)), "map_to_unit", text="Out")
        row = _row(rows, "Camera")
        is_quad = cage is not None and cage.dimension == 2
        through = button(
            _cell(row, bool(cage)), "camera_from_quad" if is_quad else "camera_from_cuboid", text="Through"
        )
        matrix = button(_cell(row, bool(cage)), "copy_projection", text="Matrix")
        has_surface = any(each.type == "MESH" for each in others) or (is_quad and not others)
        project = button(_cell(_row(rows, "UVs"), bool(cage) and has_surface), "project_uv", text="Project")
        if obj and cage:
            through.cage = matrix.subject = project.cage = obj.name

        paragraph(layout, context, _hint(subject, others), least_lines=3)
        draw_message(layout, context, *_OPERATORS, "make_perspective", *["camera_from_quad"] * is_quad)


def _draw_facts(layout: UILayout, subject: _Subject) -> None:
    """Draw two lines, whatever there is to say, so that the rows below stay where they are."""
    obj, cage = subject.object, subject.cage
    if obj and cage:
        kind = "board" if subject.is_board else cage.kind
        where = f"{kind.title()} in {obj.name}" if obj.mode == "EDIT" else f"{obj.name}: {kind}"
        layout.label(text=where, icon=_ICONS[cage.dimension], translate=False)
    elif obj and subject.is_board:
        layout.label(text=f"{obj.name}: board", icon="MESH_CUBE", translate=False)
    else:
        layout.label(text="No cage is active", icon="INFO")
    row = layout.row(align=True)
    if cage and not cage.exact:
        row.label(text=_miss(cage), icon="ERROR")
        button(row, "make_perspective", text="", icon="SNAP_ON")
    else:
        row.label(text="Exact" if cage else "", icon="CHECKMARK" if cage else "BLANK1")


def _row(layout: UILayout, label: str) -> UILayout:
    split = layout.split(factor=0.3)
    split.label(text=label)
    return split.row(align=True)


def _cell(row: UILayout, is_enabled: bool) -> UILayout:
    cell = row.row(align=True)
    cell.enabled = is_enabled
    return cell


def _hint(subject: _Subject, others: list[Object]) -> str:
    """Return why the gray buttons are gray or, if none is, what the buttons will take."""
    if subject.cage is None and not subject.is_board:
        return f"{subject.problem}."
    if not others:
        return "For Objects and UVs, select them first and the cage last."
    what = f"'{others[0].name}'" if len(others) == 1 else counted(len(others), "object")
    if subject.cage is None:
        return f"Takes {what}. For the other buttons, select one face in Edit Mode."
    if not any(each.type == "MESH" for each in others):
        return f"Takes {what}. Only meshes have UVs."
    return f"Takes {what}."


class PERSPECTIVE_MAP_PT_cage(Sidebar):
    bl_label = "Add or Reorder a Cage"
    bl_parent_id = "PERSPECTIVE_MAP_PT_deform"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        layout = layout_of(self)
        row = layout.row(align=True)
        button(row, "add_cage", text="Add Quad", icon="MESH_PLANE").kind = "QUAD"
        button(row, "add_cage", text="Add Cuboid", icon="MESH_CUBE").kind = "CUBOID"
        button(_cell(layout, _subject(context).cage is not None), "reorder_cage", icon="FILE_REFRESH")
        draw_message(layout, context, "add_cage", "reorder_cage")
        layout.prop(context.window_manager, SWITCH)


def _miss(cage: api.Cage) -> str:
    return f"Miss: {cage.miss:.3g} ({cage.miss / cage.size:.1%})"


def draw_miss(layout: UILayout, context: Context, cage: api.Cage | str | None) -> None:
    """Draw a box that says what to do about a live cage that has no exact map."""
    if not isinstance(cage, api.Cage) or cage.exact:
        return
    box = layout.box()
    cause = "No perspective hits all corners" if cage.moved is None else f"Corner {cage.moved} is out of perspective"
    paragraph(box, context, f"{cause}. The handles in Object Mode keep a cage exact; or set Fit to Corners.")
    button(box, "make_perspective", icon="SNAP_ON")
