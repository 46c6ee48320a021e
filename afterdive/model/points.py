"""Points of a cloud as they are stored, and an even choice among them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from afterdive.model.arrays import Array

FIELDS = ("x", "y", "z", "value")
Where = tuple[str, float, float]
"""One of `FIELDS`, and the lowest and highest to keep."""


@dataclass(frozen=True, eq=False)
class Points:
    """N points with no padding. `stored` is (N, 4) in the order of `FIELDS`: X starboard, Y forward, Z up.

    `event` and `slot` are each point's two indices in its stream.
    """

    stored: Array
    event: Array
    slot: Array

    def __len__(self) -> int:
        return len(self.event)

    def __getitem__(self, which: slice | Array) -> "Points":
        if isinstance(which, slice):
            return Points(self.stored[which], self.event[which], self.slot[which])
        at = np.flatnonzero(which) if which.dtype == bool else which
        return Points(self.stored.take(at, axis=0), self.event.take(at), self.slot.take(at))

    @property
    def value(self) -> Array:
        return self.stored[:, 3]

    @staticmethod
    def join(pieces: Sequence["Points"]) -> "Points":
        if len(pieces) == 1:
            return pieces[0]
        if not pieces:
            return Points(np.empty((0, 4), np.float32), np.empty(0, np.int32), np.empty(0, np.int32))
        return Points(*(np.concatenate([getattr(p, name) for p in pieces]) for name in ("stored", "event", "slot")))

    @staticmethod
    def of(block: Array, first_event: int) -> "Points":
        """The real points of a padded block (event, point, 4)."""
        real = is_real(block)
        event = np.repeat(np.arange(first_event, first_event + len(block), dtype=np.int32), real.sum(axis=1))
        slot = np.tile(np.arange(block.shape[1], dtype=np.int32), len(block))
        if len(event) == real.size:
            return Points(block.reshape(-1, 4), event, slot)
        at = np.flatnonzero(real)
        return Points(block.reshape(-1, 4).take(at, axis=0), event, slot.take(at))

    def within(self, where: Iterable[Where]) -> "Points":
        """Those that lie in every range, found by looking at each."""
        points = self
        for field, low, high in where:
            column = points.stored[:, FIELDS.index(field)]
            low_as_stored, high_as_stored = as_stored(low, high, column)
            points = points[(column >= low_as_stored) & (column <= high_as_stored)]
        return points


def as_stored(low: float, high: float, like: Array) -> Array:
    """Limits in the points' own precision, so that a point stored as 0.1 lies within 0.1 to 0.1."""
    with np.errstate(over="ignore"):
        return np.array([low, high], like.dtype)


def is_real(stored: Array) -> Array:
    """Which points (..., 4) are neither padding, 0 in all four fields, nor without a finite place."""
    # Four flags are compared at once as one little-endian word, which is much faster than any(axis=-1).
    nonzero, finite = (np.ascontiguousarray(flags).view("<u4")[..., 0] for flags in (stored != 0, np.isfinite(stored)))
    real: Array = (nonzero != 0) & (finite & 0x010101 == 0x010101)
    return real


def _lot(points: Points) -> Array:
    """A number for each point that is fixed, and spread evenly over 32 bits."""
    start = points.event.astype(np.uint32) * np.uint32(0xC13FA9A9)
    start ^= start >> np.uint32(15)
    lot: Array = start * np.uint32(0x85EBCA6B) + points.slot.astype(np.uint32) * np.uint32(0x9E3779B9)
    return lot


def thinned(pieces: Iterable[Points], budget: int) -> Points:
    """At most `budget` of the points, evenly chosen and always the same. Holds about 1.5 x `budget` at most."""
    kept: list[Points] = []
    count, below = 0, 1 << 32

    def cut() -> None:
        nonlocal count, below
        lots = np.concatenate([_lot(each) for each in kept])
        lots.partition(budget)
        below = int(lots[budget])
        for index, each in enumerate(kept):
            kept[index] = each[_lot(each) < below]
        count = sum(map(len, kept))

    for piece in pieces:
        kept.append(piece if below == 1 << 32 else piece[_lot(piece) < below])
        count += len(kept[-1])
        if count > 1.5 * budget:
            cut()
    if count > budget:
        cut()
    return Points.join(kept)
