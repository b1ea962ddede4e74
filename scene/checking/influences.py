"""What turns a target besides its keys: constraints, IK chains, drivers and rigid bodies."""

from collections.abc import Collection
from itertools import islice, takewhile
from typing import NamedTuple

from bpy.types import Constraint, CopyTransformsConstraint, FCurve, Object, PoseBone

from ...core.errors import HabError, listed
from ...core.frames import Span, hull
from ..animation import ActionOwners, animated_paths, constraint_path, drivers_of, usual_path
from ..compat import AnyConstraint, present
from ..outcome import Outcome
from ..sampling import CONSTRAINT_MIXES, has_simulated_ik
from ..targets import (
    Target,
    ancestors,
    bones_of,
    check_posable,
    current_scene,
    is_bone,
    owner_of,
    owners_of,
    path_of,
    quoted,
    shot_range,
)

SOLVERS = ("IK", "SPLINE_IK")
# These leave rotation and scale alone, so rotation keys do not replace them.
_LOCATION_ONLY = {"CLAMP_TO", "COPY_LOCATION", "FLOOR", "LIMIT_DISTANCE", "LIMIT_LOCATION"}
_MIXING = ("COPY_ROTATION", "COPY_TRANSFORMS", "ACTION")
# Each way to switch a constraint off. `enabled` is `mute` the other way round.
_OFF = {"mute": True, "enabled": False, "influence": 0.0}


class ConstraintSwitch(NamedTuple):
    """The property that turns one constraint off, and the value that does so."""

    target: Target
    name: str
    prop: str
    """The data path from the target."""
    off: float


class Influences:
    """What sets the rotation of some targets besides their keys, which new keys must replace.

    The targets in `with_location` get location keys too, so any constraint overrides them. Those
    in `turned` get new rotations, and keep the constraints that only add to their channels.
    """

    def __init__(
        self,
        targets: list[Target],
        action_owners: ActionOwners,
        with_location: Collection[Target] = (),
        turned: Collection[Target] = (),
    ) -> None:
        self._drivers = {obj: _unmuted_drivers(obj) for obj in owners_of(targets)}
        self._animated = {
            obj: {path for path, _ in (*action_owners.keyed(obj), *drivers)}
            for obj, drivers in self._drivers.items()
        }
        self._switched = {
            obj: {path.rpartition(".")[0] for path in paths if path.endswith(tuple(_OFF))}
            for obj, paths in self._animated.items()
        }
        self._all_chains = self._chains_in(owners_of(filter(is_bone, targets)))
        self.chains = _chains_containing(self._all_chains, targets)
        in_chains = dict.fromkeys(bone for chain in self.chains for bone in chain)
        self.targets = list(dict.fromkeys([*targets, *in_chains]))
        """The targets asked for, and the other bones of their IK chains."""
        self._added = self.targets[len(targets) :]
        self.simulated = [target for target in self.targets if _is_simulated(target)]
        self.constraint_mix = {
            target: mix
            for target in self.targets
            if target in turned and not (target in in_chains or target in self.simulated)
            if (mix := _common_mix(self._active_constraints(target)))
        }
        """The targets whose constraints stay on, and how those add to the rotation."""
        self.overridden = {
            target
            for target in self.targets
            if target in in_chains
            or any(
                c.type not in _LOCATION_ONLY or target in with_location
                for c in self._active_constraints(target)
            )
        }.union(self.simulated) - self.constraint_mix.keys()
        """The targets whose pose a constraint, a solver or a simulation sets."""

    def check_replaceable(self, outcome: Outcome) -> None:
        """Refuse the targets whose rotation keys cannot set, and note the bones that were added."""
        for target in self.targets:
            self._check(target)
        self._check_rigid_bodies()
        if self._added:
            outcome.note(f"Keyed the rest of the IK chain too: {listed(map(quoted, self._added))}")

    def inheriting_children(self) -> list[Target]:
        """Return the other bones that inherit their pose from an overridden parent."""
        taken = set(self.targets).union(*self._all_chains)
        return [
            bone
            for obj in owners_of(filter(is_bone, self.overridden))
            for bone in bones_of(obj)
            if bone.parent in self.overridden
            and bone not in taken
            and not _copies_whole_transform(bone)
        ]

    def simulated_span(self) -> Span | None:
        """Return the frames of any simulation that moves the targets: rigid bodies or iTaSC.

        All of those must be keyed, as a simulation cannot pause and then go on as it did.
        """
        spans = [shot_range() for chain in self.chains if has_simulated_ik(owner_of(chain[0]))]
        if self.simulated:
            cache = present(current_scene().rigidbody_world).point_cache
            spans.append((cache.frame_start, cache.frame_end))
        return hull(*spans) if spans else None

    def switches(self, target: Target) -> list[ConstraintSwitch]:
        """Return how to turn off each active constraint of the target.

        A property that a driver sets is the last choice, as the driver would have to go.
        """
        animated, switches = self._animated[owner_of(target)], []
        for constraint in self._active_constraints(target):
            name = "enabled" if constraint.path_from_id("enabled") in animated else "mute"
            if self.driver_on(target, constraint_path(constraint, name)) and not self.driver_on(
                target, constraint_path(constraint, "influence")
            ):
                name = "influence"
            prop = constraint_path(constraint, name)
            switches.append(ConstraintSwitch(target, constraint.name, prop, _OFF[name]))
        return switches

    def driver_on(self, target: Target, prop: str, index: int = 0) -> FCurve | None:
        """Return the unmuted driver of a property of the target, if it has one."""
        drivers = self._drivers.get(owner_of(target))
        return drivers.get((path_of(target, prop), index)) if drivers else None

    def is_moved_by_others(self, target: Target, channels: list[tuple[str, int]]) -> bool:
        """Whether a constraint turns the target, or a driver sets one of these channels."""
        is_constrained = target in self.overridden or target in self.constraint_mix
        return is_constrained or any(self.driver_on(target, *channel) for channel in channels)

    def _active_constraints(self, target: Target) -> list[Constraint]:
        """Return the target's constraints that may act, on any frame of any action."""
        return [c for c in target.constraints if self._may_act(c)]

    def _may_act(self, constraint: AnyConstraint) -> bool:
        if not constraint.mute and constraint.influence:
            return True
        if constraint.path_from_id() not in self._switched[constraint.id_data]:
            return False
        animated = {
            n for n in _OFF if constraint.path_from_id(n) in self._animated[constraint.id_data]
        }
        may_be_on = not constraint.mute or bool(animated - {"influence"})
        return may_be_on and bool(constraint.influence or "influence" in animated)

    def _chains_in(self, armatures: list[Object]) -> list[list[Target]]:
        return [
            solver_chain(bone, constraint)
            for armature in armatures
            for bone in bones_of(armature)
            for constraint in bone.constraints
            if constraint.type in SOLVERS and self._may_act(constraint)
        ]

    def _check(self, target: Target) -> None:
        animated = self._animated[owner_of(target)]
        check_posable(target)
        if path_of(target, "rotation_mode") in animated:
            raise HabError(f"The rotation mode of {quoted(target)} is animated; remove those keys")
        if "rigid_body.kinematic" in animated and target in self.simulated:
            raise HabError(
                f"{quoted(target)} has keys on its rigid body's Animated switch; "
                "use Object > Rigid Body > Bake to Keyframes"
            )

    def _check_rigid_bodies(self) -> None:
        if self.simulated:
            objects = current_scene().objects
            if others := [o for o in objects if _is_simulated(o) and o not in self.simulated]:
                raise HabError(
                    "Keying a rigid body would change the simulation of "
                    f"{listed(map(quoted, others))}; select all the rigid bodies together"
                )


def constraints_turning(target: Target) -> list[Constraint]:
    """Return the constraints that turn the target now: its own, and the IK of its children."""
    found = [c for c in target.constraints if c.type not in _LOCATION_ONLY]
    for bone in target.children_recursive if is_bone(target) else ():
        solvers = (c for c in bone.constraints if c.type in SOLVERS)
        found += [solver for solver in solvers if target in solver_chain(bone, solver)]
    return [constraint for constraint in found if constraint.influence and not constraint.mute]


def _chains_containing(chains: list[list[Target]], targets: list[Target]) -> list[list[Target]]:
    """Return the chains that hold a target, and those that overlap them.

    A solver moves its whole chain, so a chain is keyed whole or not at all.
    """
    reached, found = set(targets), list[list[Target]]()
    while more := [c for c in chains if c not in found and not reached.isdisjoint(c)]:
        found += more
        reached.update(*more)
    return found


def _common_mix(constraints: list[Constraint]) -> str | None:
    """Return "BEFORE", "AFTER" or "ADD", if all that turn their owner add to its rotation so."""
    mixes = set()
    for constraint in constraints:
        mode = getattr(constraint, "mix_mode", "") if constraint.type in _MIXING else ""
        if constraint.type in ("CHILD_OF", "ARMATURE", "FOLLOW_PATH"):
            mixes.add("BEFORE")
        elif constraint.type not in _LOCATION_ONLY:
            mixes.add(mode.partition("_")[0].replace("OFFSET", "ADD"))
    return mixes.pop() if len(mixes) == 1 and mixes <= set(CONSTRAINT_MIXES) else None


def _copies_whole_transform(bone: PoseBone) -> bool:
    return any(
        isinstance(c, CopyTransformsConstraint)
        and (c.mix_mode, c.influence, c.mute) == ("REPLACE", 1, False)
        and c.owner_space in ("WORLD", "POSE")
        for c in bone.constraints
    )


def _unmuted_drivers(obj: Object) -> dict[tuple[str, int], FCurve]:
    drivers = (curve for curve in drivers_of(obj) if not curve.mute)
    return {(usual_path(obj, curve.data_path), curve.array_index): curve for curve in drivers}


def solver_chain(bone: Target, constraint: AnyConstraint) -> list[Target]:
    """Return the bone with an IK or Spline IK constraint, and the parents that it turns."""
    parents = takewhile(is_bone, ancestors(bone))
    counts_itself = getattr(constraint, "use_tail", True)
    length = constraint.chain_count - counts_itself if constraint.chain_count else None
    return [bone, *islice(parents, length)]


def _is_simulated(target: Target) -> bool:
    body = getattr(target, "rigid_body", None)
    world = body and current_scene().rigidbody_world
    if not (body and world and world.enabled and body.type == "ACTIVE"):
        return False
    return not body.kinematic or "rigid_body.kinematic" in animated_paths(owner_of(target))
