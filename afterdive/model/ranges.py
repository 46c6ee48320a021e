"""Finds the points in a range through an index: each event's slots in rising order of one field."""

from collections.abc import Iterator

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


class Indexed:
    """A block of points (event, point, 4) with one field's index (event, point), whose every row passes `check`.

    `keys` is that field in index order, as (rank, event). Neighbouring events then bisect in neighbouring memory,
    which is several times faster than going through the index at each step.
    """

    def __init__(self, block: Array, field: int, index: Array, keys: Array | None = None, padded: bool = True) -> None:
        self._flat, self._field, self._padded = block.reshape(-1, 4), field, padded
        self._events, self._points = index.shape
        self._index, self._keys = index.ravel(), keys

    def _key(self, rank: Array, event: Array) -> Array:
        if self._keys is not None:
            return self._keys.take(rank * self._events + event)
        first = event * self._points
        return np.asarray(self._flat[first + self._index.take(first + rank).astype(np.intp), self._field])

    def ranks(self, low: float, high: float, start: int, stop: int) -> tuple[Array, Array]:
        """For events `start` to `stop`, the first rank in the range, and how many follow. All bisect together."""
        limits = as_stored(low, high, self._flat)
        event = np.arange(start, stop)
        ends = []
        for limit, before in zip(limits, (np.less, np.less_equal), strict=True):
            rank, size = np.zeros(len(event), np.intp), self._points
            while size > 1:
                half = size // 2
                rank += before(self._key(rank + (half - 1), event), limit) * half
                size -= half
            ends.append(rank + before(self._key(rank, event), limit))
        return ends[0], np.maximum(ends[1] - ends[0], 0) * (low <= high)

    def points(self, first: Array, count: Array, start: int, offset: int) -> Iterator[Points]:
        """What `ranks` found from event `start` on, in pieces. `offset` is the block's first event in its stream."""
        ends = np.cumsum(count)
        cuts = np.searchsorted(ends, np.arange(_PIECE_POINTS, ends[-1], _PIECE_POINTS)).tolist()
        for low, high in zip([0, *cuts], [*cuts, len(count)], strict=True):
            events, counts = np.arange(start + low, start + high), count[low:high]
            rows = events * self._points
            at = np.repeat(rows + first[low:high] - (np.cumsum(counts) - counts), counts)
            at += np.arange(len(at))
            slot = self._index.take(at).astype(np.int32)
            stored = self._flat.take(np.repeat(rows, counts) + slot, axis=0)
            points = Points(stored, np.repeat((events + offset).astype(np.int32), counts), slot)
            yield points if not self._padded or (real := is_real(stored)).all() else points[real]
