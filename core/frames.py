"""Lists of frames: checking them, and naming them in messages."""

import math
from collections.abc import Iterable, Sized
from itertools import islice

import numpy as np

from .errors import HabError, listed
from .rotations import Array

LAST_FRAME = 1_048_574  # The end of Blender's timeline, either way.
MAX_FRAMES = 5_000_000
MAX_SAMPLES = 50_000_000
# Blender takes keys closer than this for one key.
KEY_SPACING = 0.01
# The gap between two keys that stand for a jump.
SEAM = 0.02

Span = tuple[float, float]


def check_size(target_count: int, frame_count: int) -> None:
    if frame_count > MAX_FRAMES or target_count * frame_count > MAX_SAMPLES:
        raise HabError(
            f"{target_count:,} targets x {frame_count:,} frames is past the limit of "
            f"{MAX_SAMPLES:,} samples or {MAX_FRAMES:,} frames; take fewer, or a larger step"
        )


def checked_frames(frames: Iterable[float], target_count: int) -> Array:
    """The frames as an array, in the order given."""
    if isinstance(frames, range):
        frames = frames[: 2**62]  # `len` overflows beyond this.
    try:
        if isinstance(frames, str | bytes):
            raise TypeError
        if isinstance(frames, Sized):
            check_size(target_count, len(frames))
        array = np.fromiter(islice(frames, MAX_FRAMES + 1), float)
    except HabError:
        raise
    except (TypeError, ValueError, OverflowError):
        raise HabError("frames must be a list or range of numbers, such as range(1, 251)") from None
    check_size(target_count, len(array))
    if not len(array):
        raise HabError("There are no frames; give a range whose end is not before its start")
    _check_on_timeline(array)
    return array


def key_frames(frames: Iterable[float], target_count: int) -> Array:
    """The frames in order, once each, and far enough apart to hold a key each."""
    array = np.unique(checked_frames(frames, target_count))
    if (np.diff(array.astype(np.float32)) <= KEY_SPACING).any():
        raise HabError(
            f"Blender merges keys within {KEY_SPACING} frames of each other; take a larger step"
        )
    return array


def frame_range(start: float, end: float, step: float = 1.0) -> Array:
    """From start to end, both included, even where the step does not land on the end."""
    _check_on_timeline(np.array([start, end]))
    if not 0 < step < math.inf:
        raise HabError(f"The step is {step:g}; give a number above zero")
    if end < start:
        raise HabError(f"The range ends ({end:g}) before it starts ({start:g}); swap the two")
    steps = math.floor(min((end - start) / step, 1e18))
    check_size(1, steps + 1)
    frames = np.round(start + step * np.arange(steps + 1), 6)
    return np.append(frames[frames < end - KEY_SPACING], end)


def spot_checks(count: int) -> Array:
    """The indices of five frames or fewer, from the first to the last."""
    return np.unique(np.linspace(0, count - 1, 5).round().astype(int))


def hull(*spans: Span | None) -> Span:
    """The least span that holds all these, of which one at least is not None."""
    known = [span for span in spans if span]
    return min(span[0] for span in known), max(span[1] for span in known)


def covers(outer: Span, inner: Span) -> bool:
    return outer[0] - KEY_SPACING <= inner[0] and inner[1] <= outer[1] + KEY_SPACING


def span_of(frames: Array) -> Span:
    return float(frames[0]), float(frames[-1])


def runs(is_chosen: Array) -> list[slice]:
    """Return the rows of each run of chosen samples."""
    edges = np.flatnonzero(np.diff(is_chosen, prepend=False, append=False))
    return [slice(first, past) for first, past in edges.reshape(-1, 2).tolist()]


def spans(frames: Array, chosen: Array) -> list[tuple[float, float]]:
    """(first, last) of each run of chosen frames."""
    return [(float(frames[rows.start]), float(frames[rows.stop - 1])) for rows in runs(chosen)]


def frame_text(frame: float) -> str:
    return f"{frame:.4f}".rstrip("0").rstrip(".")


def span_text(first: float, last: float) -> str:
    return frame_text(first) if first == last else f"{frame_text(first)} to {frame_text(last)}"


def named_frames(frames: Array, chosen: Array) -> str:
    noun = "frame" if np.count_nonzero(chosen) == 1 else "frames"
    return f"{noun} {listed(span_text(*span) for span in spans(frames, chosen))}"


def _check_on_timeline(frames: Array) -> None:
    outside = ~(np.abs(frames) <= LAST_FRAME)
    if outside.any():
        raise HabError(
            f"Frame {frames[outside][0]:g} is not on Blender's timeline; "
            f"stay within {LAST_FRAME:,} frames of zero"
        )
