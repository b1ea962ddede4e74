"""Make, change and end links, with the pose and the motion kept."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ...core.channels import rotation_property
from ...core.errors import HabError, check_choice
from ...core.fitting import checked_tolerance
from ...core.frames import span_text
from ...core.jobs import Job, Progress
from ...core.linking.formulas import ExpressionBuilder
from ...core.rotations import Array, angle_between
from ..animation import (
    ANGLE_NAMES,
    ANGLE_PROPS,
    KINDS,
    ActionOwners,
    add_drive,
    add_drivers,
    drive_of,
    driven_property,
    drivers_of,
    link_of,
    remove_link,
    set_value_at,
)
from ..baking import DEFAULT_TOLERANCE, Allowance, add_angle_properties, rewrite_curves
from ..checking import PlaybackCheck
from ..compat import property_ui
from ..keying import MUTED_INDEX_OFFSET, Edit, has_backup
from ..outcome import Outcome
from ..targets import (
    Target,
    Targets,
    described,
    distinct_targets,
    owner_of,
    owners_of,
    path_of,
    settings_of,
    shot_range,
    view_layer,
)
from ..timeline import unkeyed_poses_kept
from ..view import View, baked_view
from .checks import check_link, own_rotation_drivers
from .driven_angles import RecordedAngles, key_recorded, recorded_angles
from .key_transfer import ChannelTransfer, RotationChannels, remove_angle_curves, remove_step_curves
from .link_views import drive_for, follow_expressions, view_for_driving

_SUMMARIES = {
    "NONE": "Ended the link of {}",
    "DRIVE": "The angles of {} now drive the rotation",
    "FOLLOW": "The angles of {} now follow the rotation",
}
_SAME_POSE = 1e-6


def link(
    targets: Targets, kind: str, view: View, tolerance: float = DEFAULT_TOLERANCE
) -> Job[Outcome]:
    """Give the targets a link of this kind: "DRIVE", "FOLLOW" or "NONE".

    Keys that must be fitted to other channels stay within `tolerance`.
    """
    check_choice("The link", kind, KINDS)
    tolerance, outcome = checked_tolerance(tolerance), Outcome()
    targets = [t for t in distinct_targets(targets) if kind != "NONE" or link_of(t) != "NONE"]
    if not targets:
        return Outcome("There was no link to end")
    action_owners = ActionOwners(owners_of(targets))
    for target in targets:
        check_link(action_owners, target, kind, outcome)
    yield from _LinkChange(targets, kind, view, action_owners, outcome).run(tolerance)
    outcome.summary = _SUMMARIES[kind].format(described(targets))
    return outcome


def staleness(target: Target, view: View) -> str | None:
    """A message if the target's link differs from the one that this view would make."""
    kind = link_of(target)
    if kind == "DRIVE" and _drives_another_mode(target):
        return "The rotation mode has changed since it was linked"
    if (
        kind != "NONE"
        and settings_of(target).baked.is_relative
        and not settings_of(target).baked.relative_to
    ):
        return "Its Relative To object has been deleted"
    try:
        linked = kind != "NONE" and baked_view(target, needs_reference=False)
        is_current = not linked or linked == _view_for(target, kind, view)
    except HabError:
        return None  # Linking again would be refused.
    return None if is_current else "Linked with another convention, front or space"


def _drives_another_mode(target: Target) -> bool:
    """Whether the rotation mode has been changed by hand since the link was made."""
    mode = target.rotation_mode
    return (settings_of(target).baked.drive_mode, driven_property(target)) != (
        mode,
        rotation_property(mode),
    )


def _are_angles_driven(target: Target) -> bool:
    paths = {path_of(target, prop) for prop in ANGLE_PROPS}
    return any(c.data_path in paths and not c.mute for c in drivers_of(owner_of(target)))


def _view_for(target: Target, kind: str, view: View) -> View:
    return (view_for_driving(target, view) if kind == "DRIVE" else view).fixed_for(target)


class _LinkChange:
    """One change of link on some targets: all is worked out first, and `run` then writes it."""

    def __init__(
        self,
        targets: list[Target],
        kind: str,
        view: View,
        action_owners: ActionOwners,
        outcome: Outcome,
    ) -> None:
        self._kind, self._action_owners, self._outcome = kind, action_owners, outcome
        self._old_kinds = {target: link_of(target) for target in targets}
        self._views = {} if kind == "NONE" else {t: _view_for(t, kind, view) for t in targets}
        self._transfers: dict[Target, ChannelTransfer] = {}
        for target, old_kind in self._old_kinds.items():
            old = drive_of(target) if old_kind == "DRIVE" else None
            new = drive_for(target, self._views[target]) if kind == "DRIVE" else None
            if old or new:
                self._transfers[target] = ChannelTransfer(
                    *(RotationChannels(target.rotation_mode, d) for d in (old, new))
                )
        self._old_values = {
            t: transfer.old.current_values(t) for t, transfer in self._transfers.items()
        }
        self._recorded = [t for t in targets if kind == "NONE" and _are_angles_driven(t)]
        self._played: list[RecordedAngles] = []
        self._replaced = [
            t for t in self._views if self._old_kinds[t] == "NONE" and self._is_baked(t)
        ]
        if local := [t for t, own in self._views.items() if own != view.fixed_for(t)]:
            outcome.note(f"The angles of {described(local)} are measured from the parent")
        if self._replaced:
            outcome.note("The baked angles were replaced; Restore brings them back")

    def run(self, tolerance: float) -> Job[None]:
        outcome = self._outcome
        if self._recorded:
            self._played = yield from recorded_angles(self._action_owners, self._recorded, outcome)
        if self._played:
            outcome.note(f"Baked the driven angles to keys on frames {span_text(*shot_range())}")
        converted = [target for target in self._transfers if target not in self._recorded]
        backup = bool(self._replaced) or any(map(self._needs_backup, self._transfers))
        with self._poses_kept():
            if converted:
                yield from rewrite_curves(
                    "Link",
                    converted,
                    self._action_owners,
                    outcome,
                    self._relink,
                    tolerance,
                    backup=backup,
                )
            else:
                with Edit(outcome, label="Link" if backup else None) as edit:
                    yield from self._relink(edit, None, {})

    def _needs_backup(self, target: Target) -> bool:
        # Old curves in a backup are only right under the link that they were made for.
        if has_backup(target):
            return True
        # Muted keys are no part of the motion, so ending the link would not bring them back.
        transfer, action_owners = self._transfers[target], self._action_owners
        channels = [
            (path_of(target, p), i) for p, i in (*transfer.old.channels, *transfer.new.channels)
        ]
        clips = action_owners.clips(owner_of(target), of_constraints=True)
        curves = (
            action_owners.curves_in(clip).get(channel) for clip in clips for channel in channels
        )
        return any(curve and curve.mute for curve in curves)

    def _is_baked(self, target: Target) -> bool:
        keyed = self._action_owners.keyed(owner_of(target))
        return any((path_of(target, prop), 0) in keyed for prop in ANGLE_PROPS)

    @contextmanager
    def _poses_kept(self) -> Iterator[None]:
        """Keep what the user has turned but not keyed, which new keys would overwrite."""
        with Edit(Outcome(), label=None) as edit, unkeyed_poses_kept(owners_of(self._old_kinds)):
            # A drive that a change of mode has left behind plays again before it is compared.
            for target in self._transfers:
                if self._old_kinds[target] == "DRIVE" and _drives_another_mode(target):
                    remove_link(target, edit.on_undo)
                    add_drive(target, edit.on_undo)
            yield
        view_layer().update()
        for target, transfer in self._transfers.items():
            now, before = transfer.new.current_values(target), self._old_values[target][None]
            if (
                angle_between(transfer.new.rotations(now[None]), transfer.old.rotations(before))
                > _SAME_POSE
            ):
                transfer.new.put(target, transfer.values(before, now)[0], set_value_at)
                owner_of(target).update_tag(refresh={"OBJECT"})
        view_layer().update()

    def _relink(
        self, edit: Edit, _: PlaybackCheck | None, allowances: dict[Target, Allowance]
    ) -> Job[None]:
        for done, (target, old_kind) in enumerate(self._old_kinds.items()):
            transfer = self._transfers.get(target)
            if transfer or target in self._replaced:
                _remember_link(edit, target)
            remove_step_curves(edit, self._action_owners, target)
            remove_link(target, edit.on_undo)
            edit.set(settings_of(target).baked, "drive_mode", "")
            if target in self._views:
                _add_properties(edit, target, self._views[target])
            if transfer:
                self._transfer(edit, target, transfer, allowances.get(target))
            if self._kind == "FOLLOW":
                remove_angle_curves(edit, self._action_owners, target)
                _add_follow(edit, target, self._views[target])
            elif old_kind == "DRIVE" and self._kind == "NONE":
                self._outcome.note("The angle curves stay, and drive nothing; Clear removes them")
            yield Progress("Linking", done / len(self._old_kinds))
        for played in self._played:
            if transfer := self._transfers.get(played.target):
                key_recorded(edit, played, transfer.new.channels, transfer.values(played.angles))
            else:
                key_recorded(edit, played, [(prop, 0) for prop in ANGLE_PROPS], played.angles)

    def _transfer(
        self, edit: Edit, target: Target, transfer: ChannelTransfer, allowance: Allowance | None
    ) -> None:
        drive = transfer.new.drive
        if drive and not transfer.old.drive:
            remove_angle_curves(edit, self._action_owners, target)
        if drive != transfer.old.drive:
            if allowance:
                transfer.convert_keys(edit, self._action_owners, target, allowance)
            transfer.new.put(
                target, transfer.values(self._old_values[target][None])[0], edit.change
            )
        if drive:
            _set_defaults(edit, target, _at_rest(transfer.new))
            edit.set(settings_of(target).baked, "drive_before", drive.before)
            edit.set(settings_of(target).baked, "drive_after", drive.after)
            for curve in own_rotation_drivers(target):
                edit.set(curve, "array_index", curve.array_index + MUTED_INDEX_OFFSET)
            add_drive(target, edit.on_undo)


def _remember_link(edit: Edit, target: Target) -> None:
    """Store the link's settings for Restore, if the edit keeps a backup."""
    for prop in settings_of(target).baked.bl_rna.properties:
        if prop.is_runtime and prop.type != "POINTER":
            edit.remember(target, f"hab.baked.{prop.identifier}")


def _add_properties(edit: Edit, target: Target, view: View) -> None:
    reference = settings_of(target).baked.relative_to
    add_angle_properties(edit, target, view)
    if not view.relative_to:  # A backup cannot hold a pointer.
        edit.set(settings_of(target).baked, "relative_to", reference)
    for name, label in zip(ANGLE_NAMES, view.rules.angle_labels, strict=True):
        description = f"{label}, linked to the rotation"
        property_ui(target, name).update(description=description, step=100, precision=4)


def _at_rest(channels: RotationChannels) -> Array:
    """The angles at which the rotation channels are at rest."""
    linear_map = channels.to_euler
    return -linear_map[0].T @ linear_map[1] if linear_map else channels.values(np.eye(3)[None])[0]


def _set_defaults(edit: Edit, target: Target, angles: Array) -> None:
    """Set the angle properties' defaults, which strips blend from and unkeyed actions mean."""

    def set_default(name: str, value: float) -> None:
        property_ui(target, name).update(default=value)

    for name, angle in zip(ANGLE_NAMES, angles.tolist(), strict=True):
        edit.on_undo(set_default, name, property_ui(target, name).as_dict()["default"])
        set_default(name, angle + 0.0)


def _add_follow(edit: Edit, target: Target, view: View) -> None:
    builder = ExpressionBuilder()
    expressions = follow_expressions(builder, target, view)
    channels = [(prop, 0) for prop in ANGLE_PROPS]
    add_drivers(target, builder, dict(zip(channels, expressions, strict=True)), edit.on_undo)
