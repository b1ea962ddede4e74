"""Refuse to write keys that would not play back as written, or would change what else plays."""

from collections.abc import Iterable

from bpy.types import AnimData, FCurve, NlaStrip, Object

from ...core.errors import HabError
from ...core.frames import Span, covers, span_text
from ..animation import (
    ANGLE_PROPS,
    Clip,
    curves_of,
    has_playing_strips,
    plays,
    strips_of,
    usual_path,
)
from ..compat import frame_range_of, present
from ..targets import Target, check_editable, check_not_tweaking, is_time_stretched, quoted
from .backup import action_backup


class HiddenStripError(HabError):
    """Keys on a part of the timeline would override a strip beyond it."""


def check_keys_would_play(
    clips: Iterable[Clip], span: Span | None, *, is_checked: bool = False
) -> None:
    """Refuse clips that cannot be edited, or in which new keys would not play as written.

    `span` is the frames to be keyed on the timeline, or None for an action that plays by itself.
    `is_checked` says that the edit will be compared with playback, and so may lengthen an action
    that an earlier edit limited to its range.
    """
    if is_time_stretched():
        raise HabError(
            "Time Stretching would move the keys off their frames; "
            "set its Old and New equal in the Output properties"
        )
    for clip in clips:
        check_clip_editable(clip)
        if (
            span
            and clip.owner.animation_data
            and (cause := _why_keys_would_not_play(clip.owner, span, is_checked))
        ):
            raise HabError(f'"{clip.owner.name}" {cause}')


def check_clip_editable(clip: Clip) -> None:
    """Refuse a clip whose owner or action is linked, or that is in NLA tweak mode."""
    check_editable(clip.owner)
    check_not_tweaking(clip.owner)
    if clip.is_linked:
        raise HabError(
            f'"{clip.owner.name}" plays the linked action {clip.name}, which cannot be edited; '
            "make the action local"
        )


def check_curve_editable(
    clip: Clip, target: Target, curve: FCurve, *, replaces_muted: bool
) -> None:
    """Refuse a curve that is locked, sampled or in a muted group.

    A muted curve is refused too, unless the edit `replaces_muted` ones.
    """
    group = curve.group
    if curve.lock or (group and group.lock):
        cause = "is locked; unlock it"
    elif group and group.mute:  # Since 4.4 Blender heeds that in strips alone.
        cause = "is in a muted group; unmute the group, and mute the curves that should not play,"
    elif curve.mute and not replaces_muted:
        cause = "is muted; unmute it"
    elif len(curve.sampled_points):
        cause = "holds samples; use Samples to Keys"
    else:
        return
    raise HabError(
        f"In {clip.name}, the curve {curve.data_path} of {quoted(target)} {cause} "
        "in the Graph Editor"
    )


def can_limit_to_action_range(obj: Object, span: Span) -> bool:
    """Whether the active action loses nothing by playing only within this span."""
    data = obj.animation_data
    if data is None or data.action is None:
        return True
    harmless = data.action_extrapolation == "NOTHING" or _has_only_angles(data)
    return harmless and covers(span, frame_range_of(data.action))


def strips_by_path(obj: Object, span: Span | None = None) -> dict[str, NlaStrip]:
    """Map each data path to a playing strip that keys it.

    With a span, only the strips that reach outside it count.
    """
    return {
        usual_path(obj, curve.data_path): strip
        for strip in strips_of(obj, playing_only=True)
        if not span or not covers(span, (strip.frame_start, strip.frame_end))
        for curve in filter(plays, curves_of(strip))
    }


def hidden_strip_error(obj: Object, strip: NlaStrip, span: Span) -> HabError:
    """Return the error for keys within this span that would override the rest of a strip."""
    whole = span_text(min(span[0], strip.frame_start), max(span[1], strip.frame_end))
    return HiddenStripError(
        f'Keys on "{obj.name}" would override the rest of its NLA strip "{strip.name}"; '
        f"take frames {whole}, or push the active action down first"
    )


def _why_keys_would_not_play(obj: Object, span: Span, is_checked: bool) -> str | None:
    """Return the reason as the end of a sentence that starts with the object's name, or None."""
    data = present(obj.animation_data)
    if data.use_nla and any(track.is_solo for track in data.nla_tracks):
        return "has a solo NLA track, so new keys would not play; turn off its star"
    if data.action is None:
        return None
    if data.action_blend_type != "REPLACE" or data.action_influence != 1:
        return (
            f"blends its action ({data.action_blend_type.title()}, influence "
            f"{data.action_influence:g}), so new keys would not play as written; "
            "push the action down in the NLA editor, or use Replace at influence 1"
        )
    if data.action_extrapolation == "HOLD" or not has_playing_strips(obj):
        return None
    if is_checked and action_backup(data.action).extrapolation:
        return None
    first, last = frame_range_of(data.action)
    plays = (first, last if data.action_extrapolation == "NOTHING" else span[1])
    if covers(plays, span) or (_has_only_angles(data) and not data.action.use_frame_range):
        return None
    return (
        f"plays its action only on frames {span_text(first, last)}, and a longer one would "
        "override its NLA strips; stay within those frames, or push the action down first"
    )


def _has_only_angles(data: AnimData) -> bool:
    return all(curve.data_path.endswith(ANGLE_PROPS) for curve in curves_of(data))
