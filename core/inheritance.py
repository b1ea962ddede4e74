"""What a bone takes from its parent under each of Blender's options, for many frames at once."""

from typing import NamedTuple

import numpy as np

from .rotations import Array, determinants, inverted, lengths, normalised, transposed

SCALE_MODES = ("FULL", "FIX_SHEAR", "ALIGNED", "AVERAGE", "NONE", "NONE_LEGACY")

# Marks a `ParentTransform` whose axes are simply those of its `place`.
_NO_STRETCH = np.ones(3)


class Options(NamedTuple):
    """A bone's Inherit Rotation, Inherit Scale and Local Location."""

    rotation: bool = True
    scale: str = "FULL"
    local_location: bool = True


class ParentTransform(NamedTuple):
    """From a bone's channels (its basis) to its pose.

    The pose's 3x3 is `axes · basis · stretch`, and its position `place · the basis's location`.
    """

    axes: Array  # (..., 3, 3)
    place: Array  # (..., 4, 4)
    stretch: Array  # (..., 3)

    @classmethod
    def plain(cls, matrices: Array) -> "ParentTransform":
        """The transform where everything is inherited, which is one 4x4."""
        return cls(matrices[..., :3, :3], matrices, _NO_STRETCH)

    def posed(self, basis: Array) -> Array:
        """The 4x4 poses that these bases give."""
        poses = self.place @ basis
        poses[..., :3, :3] = self.axes @ basis[..., :3, :3] * self.stretch[..., None, :]
        return poses

    def basis(self, poses: Array) -> Array:
        """The bases that give these poses. They are all NaN where the parent has no volume."""
        basis = inverted(self.place) @ poses
        if self.stretch is not _NO_STRETCH:
            with np.errstate(all="ignore"):
                linear = inverted(self.axes) @ poses[..., :3, :3] / self.stretch[..., None, :]
            basis[..., :3, :3] = np.where(np.isinf(linear), np.nan, linear)
        return basis


def parent_transform(
    offset: Array, parent_rest: Array | None, parent: Array, options: Options
) -> ParentTransform:
    """The transform of a bone whose parent has the (n, 4, 4) poses `parent`.

    `offset` is the bone at rest in its parent's axes. A bone with no parent has no `parent_rest`,
    and the identity for `parent`.
    """
    place = parent @ offset
    if options == Options():
        return ParentTransform.plain(place)
    linear, stretch = parent[..., :3, :3], np.ones(3)
    if not options.local_location:
        place[..., :3, :3] = linear
    if parent_rest is None:
        return ParentTransform(offset[:3, :3], place, stretch)
    volume, sizes = np.abs(determinants(linear)), lengths(transposed(linear))
    if not options.rotation:
        with np.errstate(all="ignore"):
            unsheared = sizes * np.nan_to_num(np.cbrt(volume / sizes.prod(axis=-1)))[..., None]
        taken = {"FULL": sizes, "FIX_SHEAR": unsheared}.get(options.scale, np.ones(sizes.shape))
        axes = parent_rest[:3, :3] * taken[..., None, :]
        if options.scale == "ALIGNED":
            stretch = unsheared
    elif options.scale in ("FULL", "FIX_SHEAR"):
        axes = linear
    elif options.scale == "NONE_LEGACY":
        axes = transposed(normalised(transposed(linear)))
    else:
        axes, squared_sizes = _squared_up(linear)
        if options.scale == "ALIGNED":
            stretch = squared_sizes
    if options.scale == "AVERAGE":
        axes = axes * np.cbrt(volume)[..., None, None]
    axes = axes @ offset[:3, :3]
    if options.scale == "FIX_SHEAR":
        axes, squared_sizes = _squared_up(axes)
        axes = axes * squared_sizes[..., None, :]
    return ParentTransform(axes, place, stretch)


def _squared_up(linear: Array) -> tuple[Array, Array]:
    """Unit axes at right angles, and sizes that keep the volume. Y stays; X and Z meet half way."""
    x, y, z = (linear[..., column] for column in range(3))
    along = normalised(y)
    x, z = (v - along * (v * along).sum(axis=-1, keepdims=True) for v in (x, z))
    unit_x, unit_z = normalised(x), normalised(z)
    cosine = (unit_x * unit_z).sum(axis=-1)
    between, across = normalised(unit_x + unit_z), normalised(unit_x - unit_z)
    # Blender leaves a shear this slight as it is.
    is_square = (np.abs(cosine) <= 1e-4)[..., None]
    unit_x = np.where(is_square, unit_x, (between + across) * 0.5**0.5)
    unit_z = np.where(is_square, unit_z, (between - across) * 0.5**0.5)
    shrink = np.maximum(1 - cosine**2, 0) ** 0.25
    sizes = np.stack([lengths(x) * shrink, lengths(y), lengths(z) * shrink], axis=-1)
    return np.stack([unit_x, along, unit_z], axis=-1), sizes
