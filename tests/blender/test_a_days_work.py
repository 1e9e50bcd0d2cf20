"""Random days of work, with the add-on's buttons and Blender's own operators in any order.

After each step, every surface must be where the step should have sent it, each point of it must show the texture
coordinates that it showed before, and nothing may be left over. DAYS=300 runs more of them, and other ones each time.
"""

import os

import bpy
import numpy as np
import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule, run_state_machine_as_test

from perspective_map import api
from support import contents, scenes, shaders, surfaces
from support.oracle import CUBE, FRUSTUM, box, homography, project
from support.scenes import evaluated, select

KINDS = ("UV", "Generated", "Object")
ANY = st.integers(0, 1000)
ops = bpy.ops.perspective_map


def painted(obj, kind):
    """The material shows one kind of coordinates, with 100 added for each place in KINDS."""
    offset = (100 * (1 + KINDS.index(kind)),) * 3
    made = shaders.material(lambda shader: shader.node("VectorMath", shader.coordinates(kind), offset).outputs[0], obj)
    made.cycles.emission_sampling, made["kind"] = "NONE", kind
    return obj


def block(name, kind, place, size=(1.6, 1.2, 2)):
    """Its UVs are linear in space, so that cutting a face changes no picture."""
    obj = scenes.mesh(name, (CUBE - (0.3, 0.5, 0)) * size, scenes.CUBE_FACES, location=place)
    local = np.array([obj.data.vertices[loop.vertex_index].co for loop in obj.data.loops])
    return painted(scenes.with_uvs(obj, local @ [(0.4, 0.1), (0.2, -0.3), (0.1, 0.4)]), kind)


def rigged(kind):
    rig = scenes.added(bpy.ops.object.armature_add, location=(0, 4, 0))
    obj = block("Rigged", kind, (0, 0, 0))
    obj.parent = obj.modifiers.new("Armature", "ARMATURE").object = rig
    obj.vertex_groups.new(name="Bone").add([4, 5, 6, 7], 1, "REPLACE")
    rig.pose.bones[0].location = 0.5, 0.3, 0.2


def scatter(kind):
    """Instances with Generated coordinates are mapped each as a whole, so these have others."""
    prop = block("Prop", kind.replace("Generated", "UV"), (0, 0, 0), (0.5, 0.4, 0.5))
    contents.collected(prop)
    contents.scattering(block("Scatter", "UV", (4, 4, 0)), prop)


def models():
    return sorted((bpy.data.objects[name] for name in surfaces.shown()), key=lambda obj: obj.name)


def cages():
    return [obj for obj in bpy.context.scene.objects if api.live_cage(obj) and api.bound_to(obj)]


def users_modifiers(obj):
    return [each for each in obj.modifiers if not each.name.startswith("Perspective")]


def is_sheared(obj):
    axes = np.array(scenes.matrix(obj))[:3, :3]
    axes /= np.linalg.norm(axes, axis=0)
    return not np.allclose(axes.T @ axes, np.eye(3), atol=1e-5)


def plain_models():
    """Plain Blender moves what other objects show when their origin or mesh changes."""
    return [
        obj for obj in models() if not (users_modifiers(obj) or obj.children or is_sheared(obj) or obj.data.users > 1)
    ]


def is_perspective(obj):
    """Whether all that it shows is one perspective map of what the stack's top gives."""
    first = obj.modifiers.find(api.bindings(obj)[0].modifier.name)
    is_whole = not any(binding.vertex_group for binding in api.bindings(obj))
    return is_whole and not set(obj.modifiers[first:]) & set(users_modifiers(obj))


class Skipped(Exception):
    """The scene has nothing for this step, or the add-on has refused it."""


def one_of(options, number):
    if not options:
        raise Skipped
    return options[number % len(options)]


def press(operator, *objects, **options):
    select(*objects)
    try:
        operator(**options)
    except RuntimeError as error:
        if "Traceback" in str(error):
            raise
        raise Skipped from None


def step(**arguments):
    def decorate(function):
        def guarded(self, **given):
            try:
                function(self, **given)
            except Skipped:
                self.motions, self.kept = {}, {}

        guarded.__name__ = function.__name__
        return rule(**arguments)(guarded)

    return decorate


class Day(RuleBasedStateMachine):
    """A step notes how it may move objects, and which of their coordinates it keeps. The default is no change at all.

    A motion is a matrix, "perspective" for any perspective map, or None where nothing can be said.
    """

    @initialize(kinds=st.permutations(KINDS), extra=st.sampled_from([rigged, scatter]), first=ANY)
    def set_up(self, kinds, extra, first):
        bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
        self.root = scenes.link("Root")
        for name, kind, x in zip(("Shed", "Tower", "Wall"), kinds, (-4, 0, 4), strict=True):
            block(name, kind, (x, 0, 0.1 * x)).parent = self.root if x else None
        contents.keyed(self.root, "location", f1=(0, 0, 0), f20=(0.4, 0.3, 0.2))
        extra(kinds[0])
        self.before, self.motions, self.kept = {}, {}, {}
        press(ops.add_perspective_cage, one_of(models(), first), *models()[first % 2 :: 2])
        api.CageEditor(cages()[0]).move_face((4, 5, 6, 7), scale=0.6)

    def moves(self, objects, motion="perspective"):
        for obj in objects:
            is_known = not api.bindings(obj) or is_perspective(obj)
            is_fitted = isinstance(motion, str)  # To its vertices, whose order changes as instances are made real.
            self.motions[obj.name] = motion if is_known and not (is_fitted and "Scatter" in obj.modifiers) else None

    def keeps(self, obj, *kinds):
        self.kept[obj.name] = kinds

    # The add-on's buttons

    @step(which=ANY, scale=st.sampled_from([0.7, 1.3]))
    def add_cage_and_taper(self, which, scale):
        press(ops.add_perspective_cage, one_of(models(), which))
        cage = bpy.context.object
        self.everything_is_right()
        self.taper(cage, scale)

    @step(which=ANY, is_partial=st.booleans())
    def add_cage_in_edit_mode(self, which, is_partial):
        select(obj := one_of([obj for obj in models() if len(obj.data.vertices) == 8], which))
        scenes.edit(obj, range(1, 8) if is_partial else None)
        try:
            ops.add_perspective_cage()
        finally:
            bpy.ops.object.mode_set(mode="OBJECT")

    @step(which=ANY, scale=st.sampled_from([0.7, 1.3]))
    def drag(self, which, scale):
        self.taper(one_of(cages(), which), scale)

    def taper(self, cage, scale):
        start = evaluated(cage)
        try:
            api.CageEditor(cage).move_face((4, 5, 6, 7) if len(start) == 8 else (2, 3), scale=scale)
        except api.PerspectiveError:
            raise Skipped from None
        inner = [each.object for each in api.bound_to(cage)]
        self.moves([each.object for obj in inner for each in api.bound_to(obj)] + inner)
        for obj in [obj for obj in inner if api.bindings(obj)[-1].target == cage and len(start) == 8]:
            self.moves([obj], homography(start, evaluated(cage)))

    @step(which=ANY, is_live=st.booleans())
    def put_into_a_frustum(self, which, is_live):
        obj = one_of([obj for obj in models() if not obj.children], which)
        frustum = api.create_cage(0.5 * FRUSTUM + (3 * len(bpy.data.objects), -5, 0))
        start = surfaces.shown()[obj.name].points
        if np.ptp(start, axis=0).min() < 0.1 or np.abs(np.array(obj.matrix_world.to_euler())).max() > 1e-6:
            raise Skipped
        self.motions[obj.name] = homography(box(start), evaluated(frustum))
        press(ops.bind_into, obj, frustum) if is_live else press(ops.fit_objects, obj, frustum, modifiers="KEEP")

    @step(which=ANY, answer=st.sampled_from(["APPLY", "KEEP"]))
    def apply(self, which, answer):
        binding = one_of([binding for obj in models() for binding in api.bindings(obj)], which)
        press(ops.apply_binding, binding.object, modifier=binding.modifier.name, modifiers=answer)

    @step(which=ANY)
    def remove(self, which):
        obj = one_of([obj for obj in models() if api.bindings(obj) or api.has_leftovers(obj)], which)
        self.moves([obj])
        press(ops.unbind, obj)
        assert not api.has_leftovers(obj)
        assert [tree.name for tree in bpy.data.node_groups if not tree.users] == []

    @step(which=ANY)
    def refresh(self, which):
        press(ops.refresh_textures, one_of(models(), which))

    # Blender's own operators

    @step(which=ANY)
    def set_origin(self, which):
        select(obj := one_of(plain_models(), which))
        bpy.ops.object.origin_set(type="ORIGIN_CURSOR")
        self.keeps(obj, "UV", "Generated")

    @step(which=ANY, frame=st.integers(1, 20))
    def scrub_and_apply_scale(self, which, frame):
        # Under any parent, Blender's Apply Transform shifts children that are sheared or have keyframes.
        options = [cage for cage in cages() if not any(map(is_sheared, [cage, *cage.children]))]
        obj = one_of(plain_models() + [cage for cage in options if self.root not in cage.children], which)
        obj.scale *= 1.1
        self.look()
        bpy.context.scene.frame_set(frame)
        self.look()
        select(obj)
        bpy.ops.object.transform_apply(location=False, rotation=False, scale=True)
        self.keeps(obj, "UV", "Generated")

    @step(which=ANY, other=ANY)
    def join(self, which, other):
        def alike(obj):
            return [each.target or each.modifier for each in api.bindings(obj)], obj.data.uv_layers.keys()

        options = [obj for obj in plain_models() if not obj.vertex_groups]
        active = one_of(options, which)
        joined = one_of([obj for obj in options if obj != active and alike(obj) == alike(active)], other)
        self.keeps(active, "UV")
        self.keeps(joined, "UV")
        select(joined, active)
        bpy.ops.object.join()

    @step(which=ANY)
    def separate(self, which):
        select(obj := one_of([obj for obj in plain_models() if len(obj.data.polygons) == 6], which))
        scenes.edit(obj, obj.data.polygons[0].vertices[:])
        bpy.ops.mesh.separate()
        bpy.ops.object.mode_set(mode="OBJECT")
        self.keeps(obj, "UV")

    @step(which=ANY, cut=st.sampled_from(["poke", "subdivide", "quads_convert_to_tris"]))
    def cut_faces(self, which, cut):
        select(
            obj := one_of(
                [obj for obj in plain_models() if len(obj.data.polygons) < 30 and not obj.vertex_groups], which
            )
        )
        scenes.edit(obj)
        getattr(bpy.ops.mesh, cut)()
        bpy.ops.object.mode_set(mode="OBJECT")

    @step(which=ANY)
    def narrow_the_mesh(self, which):
        select(obj := one_of(plain_models(), which))
        scenes.edit(obj)
        bpy.ops.transform.resize(value=(0.8, 1, 1), orient_type="LOCAL")
        bpy.ops.object.mode_set(mode="OBJECT")
        self.moves([obj])
        self.keeps(obj, "UV", "Generated")

    @step(which=ANY)
    def convert(self, which):
        select(
            obj := one_of([obj for obj in models() if obj.data.users == 1 and "Scatter" not in obj.modifiers], which)
        )
        if users_modifiers(obj):
            self.keeps(obj, "UV")
        bpy.ops.object.convert(target="MESH")

    @step(which=ANY)
    def apply_the_top_modifier(self, which):
        obj = one_of([obj for obj in models() if obj.modifiers and obj.modifiers[0] not in users_modifiers(obj)], which)
        select(obj)
        bpy.ops.object.modifier_apply(modifier=obj.modifiers[0].name, single_user=True)

    @step(which=ANY)
    def delete_a_modifier(self, which):
        ours = [(obj, each) for obj in models() for each in obj.modifiers if each not in users_modifiers(obj)]
        obj, modifier = one_of(ours, which)
        if modifier.name.startswith("Perspective Texture"):
            obj.modifiers.remove(modifier)
            return
        self.moves([obj])
        obj.modifiers.remove(modifier)

    @step(which=ANY, kind=st.sampled_from(["SUBSURF", "BEVEL"]))
    def add_a_modifier(self, which, kind):
        obj = one_of([obj for obj in models() if not users_modifiers(obj)], which)
        modifier = obj.modifiers.new(kind.title(), kind)
        if kind == "SUBSURF":
            modifier.render_levels = modifier.levels
        self.motions[obj.name] = None

    @step(which=ANY)
    def clear_parent(self, which):
        select(one_of([obj for obj in plain_models() if obj.parent], which))
        bpy.ops.object.parent_clear(type="CLEAR_KEEP_TRANSFORM")

    @step(which=ANY)
    def rename_the_uv_map(self, which):
        obj = one_of(
            [obj for obj in models() if "Scatter" not in obj.modifiers], which
        )  # Real instances share its map.
        obj.data.uv_layers[0].name += "."

    @step(which=ANY, kind=st.sampled_from(KINDS))
    def new_material(self, which, kind):
        obj = one_of([obj for obj in models() if obj.data.users == 1], which)
        if [slot.material["kind"] for slot in obj.material_slots] != [kind]:
            self.keeps(obj)
        painted(obj, kind)

    # The checks

    def look(self):
        """Note what is shown now, as what the next check starts from."""
        self.before = {}
        self.everything_is_right()

    @invariant()
    def everything_is_right(self):
        if stale := [obj for obj in models() if api.texture_problem(obj)]:
            press(ops.refresh_textures, *stale)
            assert [api.texture_problem(obj) for obj in stale] == [None] * len(stale)
        now = surfaces.shown()
        everything = surfaces.together(list(now.values()))
        broken = {name for name in now if api.first_problem(api.bindings(bpy.data.objects[name]))}
        arrived = {name: self.arrival(name, now) for name in self.before if name not in broken}
        arrived = {name: points for name, points in arrived.items() if points is not None}
        spread = {name: surface.spread(200 // len(now)) for name, surface in now.items() if name not in broken}
        groups = [*arrived.values(), *spread.values()]
        colours = surfaces.colours_at(everything, np.concatenate([np.empty((0, 3)), *groups]))
        colours = np.split(colours, np.cumsum([len(points) for points in groups]))
        for (name, points), seen in zip(arrived.items(), colours, strict=False):
            assert surfaces.distances(everything, points).max() < 2e-3, f"{name} is out of place"
            former = self.before[name][2]
            kinds = [1 + KINDS.index(kind) for kind in self.kept.get(name, KINDS)]
            errors = np.abs(seen - former)[np.isin(np.round(former[:, 0] / 100), kinds)]
            assert np.nanmax(errors, initial=0) < 0.01, f"the texture of {name} has slipped"
        pairs = zip(spread.items(), colours[len(arrived) :], strict=False)
        self.before = {name: (now[name], points, seen) for (name, points), seen in pairs}
        self.motions, self.kept = {}, {}
        for mesh in [obj.data for obj in models()]:
            assert not {"perspective_pending", "perspective_rest"} & set(mesh.attributes.keys())

    def arrival(self, name, now):
        """Where the points that were looked at on an object should be now."""
        surface, points, _ = self.before[name]
        motion = self.motions.get(name, np.eye(4))
        if isinstance(motion, str):
            if np.linalg.svd(surface.points - surface.points.mean(0))[1][2] < 1e-3 or len(surface.points) < 8:
                return None
            motion = homography(surface.points[:60], now[name].points[:60])
            scenes.close(project(motion, surface.points), now[name].points, 2e-3)
        return None if motion is None else project(motion, points)


@pytest.mark.usefixtures("scene")
def test_a_file_stays_right_through_random_days_of_work():
    days = int(os.environ.get("DAYS", 0))
    how = settings(
        max_examples=days or 16,
        stateful_step_count=12,
        derandomize=not days,
        suppress_health_check=list(HealthCheck),
        phases=[Phase.generate],  # Shrinking would take many minutes.
    )
    run_state_machine_as_test(Day, settings=how)
