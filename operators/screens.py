"""These buttons set up a screen's camera: Camera Through Quad, Camera from Screen and Update Camera."""

from bpy.props import BoolProperty, EnumProperty, IntProperty
from bpy.types import Context, Object

from .. import api
from ..core.errors import counted
from ..viewport.context import not_none, scene_of
from ..viewport.view import enter_camera, viewer_place
from . import polls, selection
from .base import BaseOperator, Outcome
from .eye_options import HasEye
from .options import keep_option, name_option, rotate_option


class _AddsCamera(HasEye):
    """Scripts get a plain new camera. The buttons pass `reuse`, and go on with the screen's camera and eye."""

    reuse: BoolProperty(
        name="Reuse",
        description="Set the screen's camera up again, if it has one, instead of adding another",
        options={"SKIP_SAVE"},
    )

    @classmethod
    def poll_message(cls, context: Context) -> str | None:
        return polls.needs_mesh_modes(context)

    def take_reuse(self) -> bool | None:
        return self.reuse if self.properties.is_property_set("reuse") else None

    def settle_eye(self, context: Context, screens: list[Object]) -> None:
        """Decide what Automatic comes to: a selected eye, the one that there is, or else a good place for one."""
        if self.eye_from != "AUTO" or self.eye_object or self.properties.is_property_set("eye_point"):
            return
        others = [obj for obj in selection.selected(context) if obj.type != "MESH" and obj not in screens]
        found = api.screen_camera((others + screens)[0])
        eyes = {each.eye for each in api.screen_cameras() if each.eye}
        if found and found.eye:
            self.eye_object = found.eye.name
        elif others:
            self.eye_object = others[0].name
        elif len(eyes) == 1:
            self.eye_object = eyes.pop().name
        elif not selection.edited_meshes(context):
            self.eye_point = api.suggest_eye(screens[0], viewer_place(context)).tolist()

    def show(self, context: Context, cameras: list[Object], known: set[Object], report: api.Report) -> Outcome:
        """Look through the camera, with its eye ready to be moved."""
        found = not_none(api.screen_camera(cameras[0]))
        if found.scene == scene_of(context):
            enter_camera(context, found.camera)
        new = len({*cameras} - known)
        counts = {"added": new, "updated": len(cameras) - new}
        summary = " and ".join(f"{verb} {counted(n, 'camera')}" for verb, n in counts.items() if n).capitalize()
        if self.reuse and found.kind in ("live", "portal") and found.eye and found.eye.visible_get():
            return Outcome(f"{summary}; move '{found.eye.name}' to move the viewer", report, [found.eye])
        return Outcome(summary, report)

    def implied_screens(self, context: Context) -> list[Object]:
        """Return the screen that the active eye or camera belongs to, for when no screen is selected."""
        found = self._reused_camera(context)
        if found and found.screen and not found.options.vertices:
            return [found.screen]
        return []

    def _reused_camera(self, context: Context) -> api.ScreenCamera | None:
        obj = selection.active(context)
        if obj is None or not self.reuse:
            return None
        return api.screen_camera(obj)

    def default_to(self, **former: object) -> None:
        """Set each option that was not given to the value that the existing camera has."""
        for name, value in former.items():
            if not self.properties.is_property_set(name, ghost=False):
                setattr(self, name, value)

    def update_implied(self, context: Context, missing: str) -> Outcome:
        """Update the camera of the active eye or camera, whose screen is no whole object."""
        found = self._reused_camera(context)
        if found is None:
            raise api.PerspectiveError(missing)
        return self.show(context, [found.camera], {found.camera}, api.update_camera(found.camera))


def _known_cameras() -> set[Object]:
    return {each.camera for each in api.screen_cameras()}


class PERSPECTIVE_MAP_OT_camera_from_quad(_AddsCamera):
    """Add a camera whose frame is exactly the selected quad, as seen from an eye: a selected empty, or a new one"""

    bl_idname = "perspective_map.camera_from_quad"
    bl_label = "Camera Through Quad"

    cage: name_option("Quad", "The screen; every selected mesh if empty")
    keep: keep_option()
    rotate: rotate_option()
    hide_quad: BoolProperty(
        name="Hide Quad",
        description="Show the quad as a wire and leave it out of renders, or it would block the view",
        default=True,
    )
    own_scene: BoolProperty(
        name="Own Scene",
        description="Put the camera and its render settings in a linked copy of the scene. Several quads always do",
        options={"SKIP_SAVE"},
    )
    live: BoolProperty(
        name="Live",
        description="Follow the eye and the quad as they move. The quad must be a rectangle or a parallelogram",
        options={"SKIP_SAVE"},
    )
    bake: BoolProperty(
        name="Bake", description="Keyframe the camera to follow the eye and the quad", options={"SKIP_SAVE"}
    )
    frame_start: IntProperty(name="Start", description="The first frame to bake", options={"SKIP_SAVE"})
    frame_end: IntProperty(name="End", description="The last frame to bake", options={"SKIP_SAVE"})

    def run(self, context: Context) -> Outcome:
        quads = [obj for obj in selection.meshes(context) if obj.name != self.eye_object]
        if self.cage:
            quads = [selection.named(self.cage)]
        quads = quads or self.implied_screens(context)
        if not quads:
            return self.update_implied(context, "Select the quad to look through")
        if self.reuse:
            if len(quads) == 1 and (found := api.screen_camera(quads[0])) and found.kind != "portal":
                former = found.options
                self.default_to(keep=former.keep.upper(), rotate=former.rotate, bake=bool(former.frames))
                if former.frames:
                    self.default_to(frame_start=former.frames[0], frame_end=former.frames[-1])
            self.settle_eye(context, quads)
        known = _known_cameras()
        report = api.Report()
        cameras = api.cameras_from_quads(
            quads,
            self.take_eye(context),
            keep=self.keep.lower(),
            frames=self._take_frames(context),
            rotate=self.rotate,
            own_scene=self.own_scene or len(quads) > 1,
            hide_quad=self.hide_quad,
            live=self.live and not self.bake,
            reuse=self.take_reuse(),
            report=report,
        )
        return self.show(context, cameras, known, report)

    def _take_frames(self, context: Context) -> range | None:
        """Return the frames to bake. The scene's range is the default, and goes into the redo panel in any case."""
        scene = scene_of(context)
        if not self.properties.is_property_set("frame_start"):
            self.frame_start = scene.frame_start
        if not self.properties.is_property_set("frame_end"):
            self.frame_end = scene.frame_end
        if not self.bake:
            return None
        return range(self.frame_start, self.frame_end + 1)

    def draw(self, context: Context) -> None:
        self.draw_eye(context)
        self.draw_options("keep", "rotate", "hide_quad", "own_scene", "bake")
        if self.bake:
            self.draw_options("frame_start", "frame_end")
        else:
            self.draw_options("live")


class PERSPECTIVE_MAP_OT_camera_from_screen(_AddsCamera):
    """Add a camera that renders the selected screen, such as a corner or a curved wall, as one picture. Needs Cycles"""

    bl_idname = "perspective_map.camera_from_screen"
    bl_label = "Camera from Screen"

    screen: name_option("Screen", "The screen; the selected mesh or extruded curve if empty")
    picture_layout: EnumProperty(
        name="Layout",
        description="Where each part of the screen goes in the picture",
        items=[
            ("AUTO", "Automatic", "The UV map if it gives each face a place of its own, otherwise unrolled"),
            ("UV", "UV Map", "The screen's UV map"),
            ("UNROLLED", "Unrolled", "The screen laid flat, from left to right as the eye sees it"),
        ],
        options={"SKIP_SAVE"},
    )
    square_pixels: BoolProperty(
        name="Square Pixels",
        description="Give the picture the screen's proportions, by changing its height",
        options={"SKIP_SAVE"},
    )
    hide: BoolProperty(
        name="Hide Screen",
        description="Show the screen as a wire and leave it out of renders, or it would block the view",
        default=True,
    )

    def run(self, context: Context) -> Outcome:
        screens = [obj for obj in selection.selected(context) if obj.type in ("CURVE", "SURFACE")]
        screens = [obj for obj in selection.meshes(context) or screens if obj.name != self.eye_object]
        if self.screen:
            screens = [selection.named(self.screen)]
        screens = screens or self.implied_screens(context)
        if not screens:
            return self.update_implied(context, "Select the screen")
        if len(screens) > 1:
            raise api.PerspectiveError(
                "Several meshes are selected; select the screen alone, or join its parts (Ctrl J)"
            )
        if (found := api.screen_camera(screens[0])) and found.kind == "portal":
            former = found.options
            self.default_to(picture_layout=former.layout.upper(), square_pixels=former.keep == "pixel_aspect")
        self.settle_eye(context, screens)
        known = _known_cameras()
        report = api.Report()
        camera = api.camera_from_screen(
            screens[0],
            self.take_eye(context),
            layout=self.picture_layout.lower(),
            keep="pixel_aspect" if self.square_pixels else "resolution",
            hide=self.hide,
            reuse=self.take_reuse() is not False,
            report=report,
        )
        return self.show(context, [camera], known, report)

    def draw(self, context: Context) -> None:
        self.draw_eye(context)
        self.draw_options("picture_layout", "square_pixels", "hide")


class PERSPECTIVE_MAP_OT_update_camera(BaseOperator):
    """Set the screen's camera up again, for the screen and the eye as they are now"""

    bl_idname = "perspective_map.update_camera"
    bl_label = "Update Camera"

    camera: name_option("Camera", "The camera; that of the active screen or eye, or the scene's, if empty")

    @classmethod
    def poll_message(cls, context: Context) -> str | None:
        return polls.needs_screen_camera(context)

    def run(self, context: Context) -> Outcome:
        camera = selection.named(self.camera) if self.camera else not_none(selection.current_screen(context)).camera
        return Outcome(f"Updated '{camera.name}'", api.update_camera(camera))

    def draw(self, context: Context) -> None:
        pass
