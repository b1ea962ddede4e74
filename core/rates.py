"""How fast a rotation turns at a moment, from samples around it.

Blender holds times and angles in single precision. Samples close together follow eased keys, but
are noisy in a slow turn and late in the timeline. Where the turn is steady, samples far apart take
their place.
"""

import numpy as np

from .channels import matrices_from_channels
from .frames import LAST_FRAME
from .rotations import Array, lengths, quaternions_from_matrices, transposed

# Frames between the closest samples, unless single precision needs more.
_CLOSE = 1 / 32
# The rounding in a turn between two samples: radians, and a share of all that a steady spin has
# turned since frame 0.
_ROUNDING, _ROUNDING_SHARE = 1e-6, 1.8e-7
# Speeds that differ by more than this share between close samples have a corner or a jump there.
_SMOOTH = 0.25
# So have those that differ by this share, and by many times as much as on the other side.
_BENT, _MANY_TIMES = 0.002, 8
# Within this many radians of straight up or down, heading and bank turn about one axis.
_POLE = 1e-4


def frames_around(frames: Array) -> Array:
    """The (11, n) frames on which `body_rates` needs the rotation, with these in the middle."""
    middle = frames.astype(np.float32)
    close = np.maximum(_CLOSE, 16 * np.spacing(np.abs(middle)))
    far = np.maximum(1, 16 * close)
    after = np.array([close, 2 * close, far, 8 * far, 16 * far])
    around = middle + np.vstack([-after[::-1], 0 * close, after])
    return around.clip(-LAST_FRAME, LAST_FRAME).astype(np.float32).astype(float)


def body_rates(frames: Array, rotations: Array) -> Array:
    """The (n, 3) radians a frame about a rotation's own x, y and z.

    `frames` is from `frames_around`, and `rotations` is (11, n, 3, 3), NaN where there is none.
    At a corner the rate is the mean of both sides, or where a motion starts or stops that of its
    moving side. A jump is not a turn, and adds nothing.
    """
    with np.errstate(all="ignore"):
        before, after = _Side(frames[5::-1], rotations[5::-1]), _Side(frames[5:], rotations[5:])
        close = _close_velocity(before, after)
        # A handler or stepped keys may move a target on each whole frame, and hold it between.
        stepped = [side.far_velocity(3, np.zeros_like(close)) for side in (before, after)]
        is_stepped = (lengths(close) == 0) & (lengths(stepped[0]) * lengths(stepped[1]) > 0)
        velocity = np.where(is_stepped[:, None], sum(stepped) / 2, _steadied(close, before, after))
    return np.einsum("nji,nj->ni", rotations[5], velocity)


def angle_rates(angles: Array, body: Array) -> Array:
    """The rates of (n, 3) heading, attitude and bank, from `body_rates` in the site's axes."""
    (_, attitude, bank), (nose, top, wing) = angles.T, body.T
    on_pole = np.abs(np.cos(attitude)) < _POLE
    heading_rate = np.where(on_pole, nose, top * np.cos(bank) - wing * np.sin(bank))
    heading_rate /= np.where(on_pole, np.sin(attitude), np.cos(attitude))
    attitude_rate = top * np.sin(bank) + wing * np.cos(bank)
    return np.column_stack([heading_rate, attitude_rate, nose - heading_rate * np.sin(attitude)])


class _Side:
    """The six samples from a moment outwards. Velocities are (n, 3), about the world's axes."""

    def __init__(self, frames: Array, rotations: Array) -> None:
        self._frames, self._rotations = frames, rotations
        near, next_ = (
            _turn(rotations[row], rotations[row + 1]) / (frames[row + 1] - frames[row])[:, None]
            for row in (0, 1)
        )
        self.velocity = 1.5 * near - 0.5 * next_
        self.roughness = np.nan_to_num(lengths(near - next_), nan=np.inf)
        self.is_smooth = self.roughness <= _SMOOTH * lengths(near) + 2 * self.noise(1, near)
        self.is_still = lengths(near) + lengths(next_) == 0

    def noise(self, row: int, velocity: Array) -> Array:
        """How far rounding may put out a velocity that is measured up to this sample."""
        rounding = _ROUNDING + _ROUNDING_SHARE * lengths(velocity) * np.abs(self._frames[row])
        return rounding / np.abs(self._frames[row] - self._frames[0])

    def far_velocity(self, row: int, guess: Array) -> Array:
        """The steady velocity that reaches this sample, with as many whole turns as the guess."""
        elapsed = (self._frames[row] - self._frames[0])[:, None]
        axis_angles = np.column_stack([lengths(guess) * elapsed[:, 0], guess])
        expected = matrices_from_channels(axis_angles, "AXIS_ANGLE") @ self._rotations[0]
        return guess + _turn(expected, self._rotations[row]) / elapsed


def _close_velocity(before: _Side, after: _Side) -> Array:
    least, most = np.sort([before.roughness, after.roughness], axis=0)
    is_one_bent = most > _MANY_TIMES * least + _BENT * lengths(before.velocity + after.velocity) / 2
    share_after = np.select(
        [
            before.is_smooth != after.is_smooth,
            after.is_smooth & (before.is_still != after.is_still),
            ~after.is_smooth | is_one_bent,
        ],
        [after.is_smooth, before.is_still, after.roughness < before.roughness],
        0.5,
    )
    return _mean([before.velocity, after.velocity], [share_after < 1, share_after > 0])


def _steadied(close: Array, before: _Side, after: _Side) -> Array:
    """The velocity over the longest time in which it changes by no more than rounding does."""
    velocities, is_steady = [[close], [close]], [list[Array](), list[Array]()]
    for side, own, steady in zip((before, after), velocities, is_steady, strict=True):
        for row, shorter in ((3, 1), (4, 3), (5, 4)):
            own.append(side.far_velocity(row, own[-1]))
            allowed = side.noise(shorter, close) * (2 if shorter == 1 else 1)
            steady.append(lengths(own[-1] - own[-2]) <= allowed)
    (_, far_before, _, farthest_before), (_, far_after, _, farthest_after) = velocities
    throughout = np.all(is_steady, axis=1)
    nearby = np.all(is_steady, axis=0)[0]
    nearby &= lengths(far_before - far_after) <= 2 * after.noise(3, close)
    return np.select(
        [throughout.any(axis=0)[:, None], nearby[:, None]],
        [_mean([farthest_before, farthest_after], list(throughout)), (far_before + far_after) / 2],
        close,
    )


def _mean(velocities: list[Array], counts: list[Array]) -> Array:
    """For each row, the mean of those velocities that count on it."""
    counted = np.array(counts)[..., None]
    return np.where(counted, velocities, 0).sum(axis=0) / counted.sum(axis=0)


def _turn(start: Array, end: Array) -> Array:
    """The shortest turns from some rotations to others, as axes times radians."""
    quaternions = quaternions_from_matrices(end @ transposed(start))
    sines = lengths(quaternions[:, 1:])
    sizes = np.where(sines < 1e-12, 0, 2 * np.arctan2(sines, quaternions[:, 0]) / sines)
    return quaternions[:, 1:] * sizes[:, None]
