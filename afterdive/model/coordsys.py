"""Rigid transforms between right-handed frames, one at a time or an array of them at once."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from afterdive.model.arrays import Floats


def _about(axis: int, angle_deg: ArrayLike) -> Floats:
    """(..., 3, 3): a right-handed turn about one axis."""
    angle = np.radians(np.asarray(angle_deg, np.float64))
    first, second = (axis + 1) % 3, (axis + 2) % 3
    turn = np.zeros((*angle.shape, 3, 3))
    turn[..., axis, axis] = 1
    turn[..., first, first] = turn[..., second, second] = np.cos(angle)
    turn[..., second, first] = np.sin(angle)
    turn[..., first, second] = -np.sin(angle)
    return turn


@dataclass(frozen=True, eq=False)
class CoordSys:
    """How a frame lies in its parent. Leading axes hold many transforms, and broadcast as in numpy."""

    rotation: Floats
    """(..., 3, 3)."""
    origin: Floats
    """(..., 3), in the parent."""

    @classmethod
    def of(
        cls,
        x: ArrayLike = 0,
        y: ArrayLike = 0,
        z: ArrayLike = 0,
        gamma_deg: ArrayLike = 0,
        beta_deg: ArrayLike = 0,
        alpha_deg: ArrayLike = 0,
    ) -> "CoordSys":
        """At (x, y, z), turned about the parent's fixed X by gamma, then Y by beta, then Z by alpha."""
        rotation = _about(2, alpha_deg) @ _about(1, beta_deg) @ _about(0, gamma_deg)
        origin = np.stack(np.broadcast_arrays(x, y, z), axis=-1).astype(np.float64)
        shape = np.broadcast_shapes(rotation.shape[:-2], origin.shape[:-1])
        return cls(np.broadcast_to(rotation, (*shape, 3, 3)), np.broadcast_to(origin, (*shape, 3)))

    def __getitem__(self, index: Any) -> "CoordSys":
        """Some of an array of transforms, by its first axis."""
        return CoordSys(self.rotation[index], self.origin[index])

    def concat(self, *inner: "CoordSys") -> "CoordSys":
        """The chain from the last of `inner` out to this frame's parent: the last is applied first."""
        chain = self
        for link in inner:
            chain = CoordSys(chain.rotation @ link.rotation, chain.transform(link.origin))
        return chain

    def transform(self, points: ArrayLike) -> Floats:
        """Points of this frame, as (..., 3), in the parent."""
        moved: Floats = np.einsum("...ij,...j->...i", self.rotation, np.asarray(points, np.float64)) + self.origin
        return moved

    def inverse(self) -> "CoordSys":
        back = np.swapaxes(self.rotation, -1, -2)
        return CoordSys(back, -np.einsum("...ij,...j->...i", back, self.origin))

    def matrix(self) -> Floats:
        """(..., 4, 4), to multiply a column (x, y, z, 1). The translation is its last column."""
        matrix = np.zeros((*self.origin.shape[:-1], 4, 4))
        matrix[..., :3, :3], matrix[..., :3, 3], matrix[..., 3, 3] = self.rotation, self.origin, 1
        return matrix

    def norm(self, other: "CoordSys", points: ArrayLike) -> Floats:
        """How far apart the two transforms put each point."""
        return np.asarray(np.linalg.norm(self.transform(points) - other.transform(points), axis=-1))
