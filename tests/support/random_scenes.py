"""Scenes put together from constraints, drivers, modifiers, easings, actions and strips."""

from dataclasses import dataclass, field

import bpy
import numpy as np
from mathutils import Euler

from playing import assign, shelve
from scenes import add, constrain, curves, curves_in, drive, key, push_down, rig

LAST_FRAME = 36
MODES = ("XYZ", "ZXY", "YZX", "QUATERNION", "AXIS_ANGLE")
_EASINGS = ("BEZIER", "BEZIER", "BEZIER", "LINEAR", "CONSTANT", "BOUNCE", "EXPO", "SINE")
_CONSTRAINTS = (
    *("COPY_ROTATION", "DAMPED_TRACK", "TRACK_TO", "COPY_TRANSFORMS", "COPY_LOCATION"),
    *("CHILD_OF", "LIMIT_ROTATION", "STRETCH_TO", "IK"),
)


@dataclass
class RandomScene:
    seed: int
    actions: list = field(default_factory=list)
    """Those of `owner`."""
    values: list = field(default_factory=list)
    """(holder, property) of what drivers set besides transforms."""
    switches: list = field(default_factory=list)
    """(constraint, property) of those that an action keys."""

    def __post_init__(self):
        self.random = np.random.default_rng(self.seed)
        bpy.context.scene.frame_end = LAST_FRAME
        self.leader = self._animate(add("Leader"), location=(3, 2, 4))
        if self.chance(0.6):
            self.owner, *self.targets = rig("A", "B", "C", connected=self.chance(0.5))
        else:
            parent = self._animate(add("Parent")) if self.chance(0.4) else None
            self.owner = add("Thing", parent=parent, location=(0.5, 0, 0))
            self.targets = [self.owner]
            if self.chance(0.15):
                self.owner.delta_rotation_euler = (0.2, 0, 0.4)
            add("Child", parent=self.owner, location=(0, 1, 0))
        for target in self.targets:
            target.rotation_mode = self.pick(MODES)
            if self.chance(0.3):
                self._turn(target)
            if self.chance(0.45):
                self._constrain(target)
        self._make_actions()
        if self.chance(0.2):
            self._drive(self.pick(self.targets))
        if self.chance(0.4):
            self._follow(self.pick(self.targets))
        self._mute_some_curves()

    def chance(self, share):
        return bool(self.random.random() < share)

    def pick(self, choices):
        return choices[self.random.integers(len(choices))]

    def _key_frames(self):
        frames = self.random.choice(np.arange(1, LAST_FRAME, 4), self.random.integers(2, 5), False)
        return sorted(frames.tolist())

    def _turn(self, target):
        turn, mode = Euler(self.random.uniform(-0.9, 0.9, 3)), target.rotation_mode
        if mode == "QUATERNION":
            prop, value = "rotation_quaternion", turn.to_quaternion()
        elif mode == "AXIS_ANGLE":
            prop, value = "rotation_axis_angle", (turn.x + 1, 0.3 + turn.y, 2, turn.z)
        else:
            prop, value = "rotation_euler", turn[:]
        setattr(target, prop, value)
        return prop, value

    def _animate(self, target, location=None):
        frames, easing = self._key_frames(), self.pick(_EASINGS)
        turns = [self._turn(target) for _ in frames]
        prop = turns[0][0]
        key(target, prop, {f: value for f, (_, value) in zip(frames, turns, strict=True)}, easing)
        if location:
            places = {f: location + self.random.uniform(-1, 1, 3) for f in self._key_frames()}
            key(target, "location", places, self.pick(_EASINGS))
        own = [c for c in curves(target) if c.data_path == target.path_from_id(prop)]
        if self.chance(0.2):
            mode = self.pick(("REPEAT", "MIRROR", "REPEAT_OFFSET", "LINEAR", "NOISE"))
            for curve in own if prop == "rotation_euler" or mode in ("REPEAT", "MIRROR") else ():
                if mode == "LINEAR":
                    curve.extrapolation = mode
                elif mode == "NOISE":
                    noise = curve.modifiers.new(mode)
                    noise.scale, noise.strength = 6, 0.3
                else:
                    loop = curve.modifiers.new("CYCLES")
                    loop.mode_before = loop.mode_after = mode
                curve.update()
        return target

    def _constrain(self, target):
        kind = self.pick(_CONSTRAINTS)
        if kind == "IK":
            if target != self.owner:
                constrain(target, kind, target=self.leader, chain_count=2)
        elif kind == "LIMIT_ROTATION":
            constrain(target, kind, use_limit_x=True, min_x=-0.2, max_x=0.3, owner_space="LOCAL")
        else:
            constraint = constrain(target, kind, target=self.leader)
            if kind == "CHILD_OF":
                constraint.set_inverse_pending = False
            elif kind == "STRETCH_TO":
                constraint.rest_length = 4
            if self.chance(0.2):
                constraint.influence = 0.6

    def _make_actions(self):
        for number in range(self.pick((0, 1, 1, 1, 2, 3))):
            for target in [t for t in self.targets if self.chance(0.7)] or self.targets[:1]:
                self._animate(target, (0, 0, 0) if self.chance(0.15) else None)
                for constraint in target.constraints if self.chance(0.15) else ():
                    switch = self.pick(("mute", "influence"))
                    self.switches.append((constraint, switch))
                    values = {f: n % 2 for n, f in enumerate(self._key_frames())}
                    key(constraint, switch, values, "CONSTANT" if switch == "mute" else "LINEAR")
            self.actions.append(shelve(self.owner, f"{self.owner.name}Action {number}"))
        for number, action in enumerate(self.actions):
            assign(self.owner, action)
            if self.chance(0.25):
                strip = push_down(self.owner, int(self.random.integers(1, 12)))
                strip.extrapolation = self.pick(("HOLD", "NOTHING", "HOLD_FORWARD"))
                strip.scale = self.pick((1, 1, 0.7))
                if number and self.chance(0.3):
                    strip.blend_type = self.pick(("COMBINE", "ADD"))
                elif self.chance(0.2):
                    strip.blend_in = 3

    def _mute_some_curves(self):
        random = np.random.default_rng([self.seed, 1])  # The rest of the scene stays its seed's.
        share = random.choice((0, 0, 0, 0.3, 0.9))
        for curve in (curve for action in self.actions for curve in curves_in(action)):
            curve.mute = bool(random.random() < share)
        playing = {c.data_path for action in self.actions for c in curves_in(action) if not c.mute}
        self.switches = [(c, name) for c, name in self.switches if c.path_from_id(name) in playing]

    def _drive(self, target):
        if target.rotation_mode not in ("QUATERNION", "AXIS_ANGLE"):
            expression = self.pick(("x / 5", "sin(frame / 5) / 2", "frame / 40"))
            drive(target, "rotation_euler", 1, expression, x=(self.leader, "location[0]"))
        for constraint in target.constraints if self.chance(0.5) else ():
            drive(
                constraint,
                self.pick(("mute", "influence")),
                -1,
                "x > 3",
                x=(self.leader, "location[0]"),
            )

    def _follow(self, target):
        bone = "" if target == self.owner else target.name
        if self.chance(0.5):
            kind = self.pick(("COPY_TRANSFORMS", "COPY_ROTATION", "CHILD_OF"))
            constraint = constrain(add("Follower"), kind, target=self.owner, subtarget=bone)
            if kind == "CHILD_OF":
                constraint.set_inverse_pending = False
            return
        lamp = add("Lamp", data=bpy.data.lights.new("Lamp", "POINT")).data
        driver = lamp.driver_add("energy").driver
        variable = driver.variables.new()
        variable.type, driver.expression = "TRANSFORMS", f"sin({variable.name})"
        source = variable.targets[0]
        source.id, source.bone_target, source.transform_type = self.owner, bone, "ROT_Z"
        source.transform_space = self.pick(
            ("LOCAL_SPACE", "LOCAL_SPACE", "WORLD_SPACE", "TRANSFORM_SPACE")
        )
        self.values.append((lamp, "energy"))
