"""The times at which to sample a motion, so that its steps and its fast turns show."""

import math
from typing import Any, NamedTuple

import numpy as np

from .frames import KEY_SPACING, SEAM, Span
from .rotations import Array


class SampleTimes(NamedTuple):
    """Rising frames to sample, with two marks for each."""

    frames: Array
    main: Array
    """The samples that were asked for. The others lie between them."""
    jumps: Array
    """The samples after which the motion may jump, just before the next."""

    @classmethod
    def plain(cls, frames: Array) -> "SampleTimes":
        """Just these frames, all of them asked for, with no jumps."""
        return cls(frames, np.ones(len(frames), bool), np.zeros(len(frames), bool))

    def only(self, rows: Array) -> "SampleTimes":
        """The samples that a mask chooses."""
        return SampleTimes(
            self.frames[rows], self.main[rows], (self.jumps & np.roll(rows, -1))[rows]
        )

    def with_more(self, frames: Any, avoid: Array | None = None) -> "SampleTimes":
        """Add those frames that leave room for a key, and lie in no span of `avoid`."""
        new = np.unique(frames)
        new = new[(new > self.frames[0]) & (new < self.frames[-1])]
        if avoid is not None:
            new = new[~within(new, avoid)]
        after = np.searchsorted(self.frames, new)
        # Blender keeps frames in single precision.
        room = 1.2 * KEY_SPACING + 2.4e-7 * np.abs(new)
        fits = (self.frames[after] - new > room) & (new - self.frames[after - 1] > room)
        fits &= ~self.jumps[after - 1] & (np.diff(new, prepend=-np.inf) > room)
        new, after = new[fits], after[fits]
        return SampleTimes(
            np.insert(self.frames, after, new),
            np.insert(self.main, after, False),
            np.insert(self.jumps, after, False),
        )

    def with_jumps(self, onto: Array, after: Array, avoid: Array | None = None) -> "SampleTimes":
        """Add a sample on each side of jumps, which come onto some frames, or just after others."""
        if not len(onto) + len(after):
            return self
        more = self.with_more(np.concatenate([onto, after]), avoid)
        starts = np.concatenate([onto - SEAM, after])
        more = more.with_more(np.concatenate([onto - SEAM, after + SEAM]), avoid)
        rows = np.searchsorted(more.frames, starts + SEAM / 2) - 1
        rows = rows[(rows >= 0) & (rows < len(more.frames) - 1)]
        jumps = more.jumps.copy()
        jumps[rows[more.frames[rows + 1] - more.frames[rows] < 2 * SEAM]] = True
        return more._replace(jumps=jumps)


def whole_frames(first: float, last: float, parts: int = 1) -> Array:
    """The whole frames from first to last, or with `parts` that many times a frame."""
    return np.arange(math.ceil(first * parts), math.floor(last * parts) + 1) / parts


def spaced_frames(span: Span, keys: list[Array], most: int) -> Array:
    """The whole frames of a span, but at most `most` from one of the keys to the next."""
    first, last = math.ceil(span[0]), math.floor(span[1])
    if last - first <= most:
        return whole_frames(first, last)
    ends = np.unique(np.rint(np.concatenate([[first, last], *keys])).clip(first, last))
    return np.union1d(ends, np.rint(divided(ends[:-1], ends[1:], np.diff(ends).clip(max=most))))


def divided(starts: Array, ends: Array, parts: Array) -> Array:
    """The frames that cut each span into its number of equal parts."""
    counts = parts.astype(int) - 1
    span = np.repeat(np.arange(len(counts)), counts)
    place = np.arange(len(span)) - np.repeat(np.cumsum(counts) - counts, counts) + 1
    return starts[span] + (ends - starts)[span] * place / parts[span]


def within(frames: Any, spans: Array) -> Array:
    """Which frames lie strictly inside any of the (n, 2) spans."""
    begun = np.searchsorted(np.sort(spans[:, 0]), frames, "left")
    return begun > np.searchsorted(np.sort(spans[:, 1]), frames, "right")
