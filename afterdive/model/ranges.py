"""Finds the points in a range through an index: each event's slots in rising order of one field."""

from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from afterdive.model.arrays import Array
from afterdive.model.points import Points, as_stored, is_real

_PIECE_POINTS = 1 << 19


def in_index_order(column: Array, index: Array) -> tuple[Array, Array]:
    """One field (event, point) in the order of its index, and which rows of the index name every slot once."""
    events, points = column.shape
    at = index.astype(np.intp)
    whole = ((at >= 0) & (at < points)).all(axis=1)
    at[~whole] = 0
    at += np.arange(events)[:, None] * points
    named = np.zeros(column.size, bool)
    named[at] = True
    return np.ascontiguousarray(column).take(at), whole & named.reshape(column.shape).all(axis=1)


def check(column: Array, index: Array) -> tuple[Array, Array]:
    """As `in_index_order`, but a row must also rise, with any NaN last. One pass, and no sort."""
    keys, whole = in_index_order(column, index)
    return keys, whole & ((keys[:, 1:] >= keys[:, :-1]) | np.isnan(keys[:, 1:])).all(axis=1)


class Runs(NamedTuple):
    """In each of these events, `length` ranks from `first` on."""

    event: Array
    first: Array
    length: Array

    def pieces(self, width: int, first_event: int) -> Iterator[tuple[Array, Array]]:
        """Each point's place in a flat (event, rank), and its event in the stream, a few megabytes at a time."""
        length, ends = self.length, self.length.cumsum()
        shift, event = self.event * width + self.first - (ends - length), (self.event + first_event).astype(np.int32)
        cuts = ends.searchsorted(np.arange(_PIECE_POINTS, length.sum(), _PIECE_POINTS)).tolist()
        for low, high in zip([0, *cuts], [*cuts, len(length)], strict=True):
            if low < high:
                at = shift[low:high].repeat(length[low:high])
                at += np.arange(ends[low] - length[low], ends[high - 1])
                yield at, event[low:high].repeat(length[low:high])


def _without_padding(points: Points) -> Points:
    return points if (real := is_real(points.stored)).all() else points[real]


def between(block: Array, field: int, index: Array, low: float, high: float, first_event: int) -> Iterator[Points]:
    """The points of a block (event, point, 4) in a range. Every row of `index` must have passed `check`."""
    event, width, ends = np.arange(len(index)), index.shape[1], []
    for limit, before in zip(as_stored(low, high, block), (np.less, np.less_equal), strict=True):
        rank, size = np.zeros(len(index), np.intp), width + 1
        while half := size // 2:
            rank += before(block[event, index[event, rank + (half - 1)], field], limit) * half
            size -= half
        ends.append(rank)
    for at, events in Runs(event, ends[0], (ends[1] - ends[0]) * (low <= high)).pieces(width, first_event):
        slot = index.take(at).astype(np.int32)
        stored = block.reshape(-1, 4).take(at // width * width + slot, axis=0)
        yield _without_padding(Points(stored, events, slot))


class Ordered:
    """Points held in the order of one field's index, so that those in a range lie side by side in each event.

    The field is held once more as (rank, event): all events bisect together, and then do so in neighbouring memory.
    """

    def __init__(self, events: int, width: int, dtype: np.dtype[Any], field: int) -> None:
        self._field, self._padded = field, False
        self._stored = np.empty((events, width, 4), dtype)
        self._slots = np.empty((events, width), np.uint16 if width <= 1 << 16 else np.int32)
        self._keys = np.empty((width + 1, events), dtype)
        self._keys[width] = np.nan  # Where a step past the last rank lands, and is before no limit.
        self._tops = np.empty(events, dtype)
        self._least, self._most = np.full((2, width), [[np.nan], [-np.inf]], dtype)
        """Each rank's extremes over all events, outside which no event need look."""

    @staticmethod
    def bytes_a_point(dtype: np.dtype[Any]) -> int:
        return 5 * dtype.itemsize + 2

    def fill(self, start: int, block: Array, index: Array) -> None:
        """Takes the events from `start` on. Every row of `index` must have passed `check`."""
        rows, at = slice(start, start + len(block)), index.astype(np.intp)
        self._slots[rows] = at
        at += np.arange(len(block))[:, None] * block.shape[1]
        self._stored[rows] = block.reshape(-1, 4).take(at, axis=0)
        keys = self._stored[rows, :, self._field]
        self._keys[:-1, rows], self._tops[rows] = keys.T, np.fmax.reduce(keys, axis=1)
        self._least, self._most = np.fmin(self._least, np.fmin.reduce(keys)), np.maximum(self._most, keys.max(axis=0))
        self._padded |= not is_real(block).all()

    def _bisect(self, at: Array, size: int, before: np.ufunc, limit: Array) -> None:
        """Moves each event's place in `_keys` on by less than `size` ranks, past the keys that are `before` a limit."""
        keys, events = self._keys.ravel(), self._keys.shape[1]
        while half := size // 2:
            at += before(keys[(half - 1) * events :].take(at, mode="clip"), limit) * (half * events)
            size -= half

    def ranks(self, low: float, high: float, start: int, stop: int) -> Runs:
        """The ranks of events `start` to `stop` that lie in a range."""
        keys, events = self._keys.ravel(), self._keys.shape[1]
        lowest, highest = as_stored(low, high, keys)
        skipped = int(self._most.searchsorted(lowest))
        met = (self._keys[0, start:stop] <= highest) & (self._tops[start:stop] >= lowest) & (low <= high)
        event = met.nonzero()[0] + start
        first = event + skipped * events
        self._bisect(first, int(self._least.searchsorted(lowest)) - skipped + 1, np.less, lowest)
        # A narrow range ends soon after it starts, which a few long strides establish.
        reach = 16
        while reach < len(self._keys) and (keys[(reach - 1) * events :].take(first, mode="clip") <= highest).any():
            reach *= 2
        last = first.copy()
        self._bisect(last, min(reach, len(self._keys)), np.less_equal, highest)
        return Runs(event, first // events, (last - first) // events)

    def _slots_at(self, at: Array) -> Array:
        return self._slots.take(at).astype(np.int32)

    def points(self, runs: Runs, first_event: int) -> Iterator[Points]:
        """What `ranks` found, in pieces. `first_event` is where event 0 lies in the stream."""
        for at, event in runs.pieces(self._slots.shape[1], first_event):
            points = Points(self._stored.reshape(-1, 4).take(at, axis=0), event, partial(self._slots_at, at))
            yield _without_padding(points) if self._padded else points
