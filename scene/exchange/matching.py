"""Which target each of a file's tracks is for, and how that target is to read it."""

from dataclasses import replace

from ...core.conventions import CONVENTIONS
from ...core.errors import HabError, listed
from ...core.files.code_pages import meant_name
from ...core.files.tracks import Log, Origin, Track, joined
from ..outcome import Outcome
from ..targets import (
    Target,
    current_scene,
    find_target,
    is_bone,
    kind_of,
    name_of,
    owner_of,
    quoted,
    with_bones,
)
from ..view import View, stored_axes

_NAMES = ("object_name", "bone", "reference", "reference_bone")


def with_names_mended(log: Log) -> Log:
    """The log with the scene's own names where a code page or a change of case garbled them."""
    read = {getattr(track.origin, field) for track in log.tracks for field in _NAMES}
    if all(name.isascii() for name in read) and not log.may_change_case:
        return log
    known = {t.name for obj in current_scene().objects for t in with_bones(obj)}
    meant = {old: new for old in read - known if (new := meant_name(old, known)) != old}
    for old in read - known if log.may_change_case else ():
        if len(alike := [name for name in known if name.lower() == old.lower()]) == 1:
            meant[old] = alike[0]
    if not meant:
        return log

    def mended(origin: Origin) -> Origin:
        names = {field: getattr(origin, field) for field in _NAMES}
        return replace(origin, **{field: meant.get(name, name) for field, name in names.items()})

    found = listed(f'"{name}"' for name in sorted(meant.values()))
    how = "case" if all(old.lower() == new.lower() for old, new in meant.items()) else "encoding"
    return replace(
        log,
        tracks=[replace(track, origin=mended(track.origin)) for track in log.tracks],
        notes=[*log.notes, f"Found {found}, though saved in another {how}"],
    )


def as_one_camera(tracks: list[Track]) -> list[Track]:
    """The shots of a scene's live camera joined into one track. Other tracks stay as they are."""
    if len(tracks) < 2 or not all(t.origin.scene and t.frames is not None for t in tracks):
        return tracks
    origin = replace(tracks[0].origin, object_name=tracks[0].origin.scene, continuous=False)
    return [replace(joined(tracks), origin=origin)]


def hinted(tracks: list[Track], active: Target | None) -> list[Target] | None:
    """The targets that the dialog offers: the active one, or None if the file is plainly for
    others.
    """
    if active and not any(receiver_of(track.origin, [active]) for track in tracks):
        tracks = as_one_camera(tracks)
    if active is None or len(tracks) <= 1:
        return None if active is None else [active]
    rig: list[Target] = [owner_of(active)]
    is_one_rig = len({track.origin.object_name for track in tracks}) == 1
    fits = any(track.origin.bone and receiver_of(track.origin, rig) for track in tracks)
    return rig if is_one_rig and fits else None


def matches(
    log: Log, offered: list[Target] | None, file_name: str, outcome: Outcome
) -> dict[Target, Track]:
    """The track for each of the offered targets, or with None for each that the file names."""
    tracks = log.tracks
    if offered and len(offered) == 1 and not any(receiver_of(t.origin, offered) for t in tracks):
        tracks = as_one_camera(tracks)
    if offered and len(offered) == len(tracks) == 1:
        return {receiver_of(tracks[0].origin, offered) or offered[0]: tracks[0]}
    if not any(track.origin.target for track in tracks):
        raise HabError(f'"{file_name}" names no target; select or pass the one to key')
    found: dict[Target, Track] = {}
    missing = []
    for track in tracks:
        receiver = receiver_of(track.origin, offered)
        if receiver is None:
            missing.append(f'"{track.origin.target}"')
        elif receiver not in found or name_of(receiver) == track.origin.target:
            found[receiver] = track
    among = f"among {listed(map(quoted, offered))}" if offered else "in this scene"
    is_garbled = any(
        "?" in name or "\ufffd" in name or not (log.is_unicode or name.isascii())
        for name in missing
    )
    encoding = "the file's encoding may have garbled its names, so save it as UTF-8"
    if not found:
        remedy = f"{encoding}, or rename" if is_garbled else "rename"
        raise HabError(
            f'"{file_name}" is for {listed(missing)}, and none is {among}; '
            f"{remedy} a target to match"
        )
    if missing:
        report = outcome.notes if offered and not is_garbled else outcome.warnings
        report.append(f"Left out, as not {among}: {listed(missing)}{f'; {encoding}' * is_garbled}")
    return found


def receiver_of(origin: Origin, offered: list[Target] | None) -> Target | None:
    """The target that a track names, or None. An offered armature stands for its bones."""
    if offered is None:
        return find_target(origin.object_name, origin.bone)
    if origin.bone:
        rigs = (owner_of(t) for t in offered if not is_bone(t) or t.name == origin.bone)
        posed = (rig.pose.bones for rig in rigs if rig.pose)
        bones = [own[origin.bone] for own in posed if own.find(origin.bone) >= 0]
        return max(bones, key=lambda bone: name_of(bone) == origin.target) if bones else None
    return next((t for t in offered if origin.object_name in (t.name, name_of(t))), None)


def view_for(target: Target, origin: Origin) -> View:
    """The view in which the target must read a track's rotations."""
    view = View(origin.convention, origin.space, inverse=origin.inverse)
    if origin.own_axes and origin.optical and kind_of(target) == "AIMED":
        view = replace(view, nose="X", top="-Y")  # Half a turn about X, as ours look along -Z.
    elif origin.nose and origin.top and _axes_carry_over(target, origin):
        view = replace(view, nose=origin.nose, top=origin.top)
    if not origin.reference:
        return view
    reference = find_target(origin.reference, origin.reference_bone)
    # Bones that were measured within their own rig are measured within the one that receives them.
    if is_bone(target) and origin.bone and origin.reference == origin.object_name:
        reference = find_target(owner_of(target).name, origin.reference_bone)
    if reference is None:
        name = "/".join(filter(None, (origin.reference, origin.reference_bone)))
        raise HabError(f'The angles are relative to "{name}", which is not in this scene; add it')
    axes = (origin.reference_nose or "AUTO", origin.reference_top or "AUTO")
    return replace(view, space="WORLD", relative_to=reference, reference_axes=axes)


def _axes_carry_over(target: Target, origin: Origin) -> bool:
    """Whether to use the file's nose and top. Another target keeps its own, if it has set any."""
    if origin.own_axes or name_of(target) == origin.target:
        return True
    if stored_axes(target) != ("AUTO", "AUTO"):
        return False
    kinds = ("BONE",) if origin.bone else ("OBJECT", "AIMED")
    automatic = [CONVENTIONS[origin.convention].auto_axes_for(kind) for kind in kinds]
    return (origin.nose, origin.top) not in automatic
