"""Finds the points in a range through an index: each event's slots in rising order of one field."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from afterdive.model.arrays import Array, blocks
from afterdive.model.errors import Progress
from afterdive.model.points import Points, as_stored, is_real

_PIECE_POINTS = 1 << 19
_MOST_MARKS = 512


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


def _places(begin: Array, end: Array) -> Iterator[Array]:
    """Every place from each `begin` up to its `end`, a few megabytes at a time."""
    length = end - begin
    total = length.cumsum()
    cuts = total.searchsorted(np.arange(_PIECE_POINTS, length.sum(), _PIECE_POINTS)).tolist()
    for low, high in zip([0, *cuts], [*cuts, len(length)], strict=True):
        if low < high:
            at = (end[low:high] - total[low:high]).repeat(length[low:high])
            at += np.arange(total[low] - length[low], total[high - 1])
            yield at


def _bisect(key: Callable[[Array], Array], begin: Array, end: Array, before: np.ufunc, limit: Array) -> Array:
    """In each rising run of keys from `begin` up to `end`, the first place whose key is not `before` a limit."""
    at, last = begin.astype(np.intp), np.maximum(end - 1, 0, dtype=np.intp)
    for power in reversed(range(int((end - begin).max(initial=0)).bit_length())):
        step = 1 << power
        at += before(key(np.minimum(at + (step - 1), last)), limit) * step
    return np.asarray(np.minimum(at, end))


def _without_padding(points: Points) -> Points:
    return points if (real := is_real(points.stored)).all() else points[real]


def between(block: Array, field: int, index: Array, low: float, high: float, first_event: int) -> Iterator[Points]:
    """The points of a block (event, point, 4) in a range. Every row of `index` must have passed `check`."""
    flat, width = block.reshape(-1, 4), index.shape[1]

    def place(at: Array) -> Array:
        return np.asarray(at // width * width + index.take(at).astype(np.intp))

    rows, limits = np.arange(len(index)) * width, as_stored(low, high, block)
    begin, end = (
        _bisect(lambda at: flat[place(at), field], rows, rows + width, before, limit)
        for before, limit in zip((np.less, np.less_equal), limits, strict=True)
    )
    for at in _places(begin, end) if low <= high else ():
        event, slot = (at // width + first_event).astype(np.int32), index.take(at).astype(np.int32)
        yield _without_padding(Points(flat.take(place(at), axis=0), event, slot))


@dataclass(frozen=True, eq=False)
class Found:
    """Where the points of a range lie in an `Ordered`: one long run, and short ones."""

    whole: range
    begin: Array
    end: Array

    def __len__(self) -> int:
        return len(self.whole) + int((self.end - self.begin).sum())


class Ordered:
    """Points held in the order of one field's index, laid out so that most of any range lies side by side.

    Every row of the index is cut at the same few hundred values, the marks, and the pieces between two marks are laid
    end to end as a strip. A range is then whole strips, and at each end one strip whose pieces are bisected.
    """

    def __init__(self, stored: Array, slots: Array, field: int, first_event: int, progress: Progress) -> None:
        """`stored` (event, rank, 4) and `slots` (event, rank) are in index order, from rows that pass `check`."""
        self._field, (self._events, width) = field, slots.shape
        keys, spans = stored[..., field], list(blocks(0, self._events, max(1, _PIECE_POINTS // width)))
        sample = keys[tuple(np.random.default_rng(0).integers(size, size=16 * _MOST_MARKS) for size in keys.shape)]
        sample = np.unique(sample[np.isfinite(sample)])
        self._marks = sample[:: len(sample) // min(_MOST_MARKS, width // 2 + 1) + 1]
        # One more strip, which no range reaches, takes the padding and the points whose key is NaN.
        strips = len(self._marks) + 2
        pieces, lengths = np.empty(keys.shape, np.uint16), np.empty((strips, self._events), np.int32)
        for start, stop in spans:
            progress(start / self._events / 2)
            pieces[start:stop] = self._marks.searchsorted(keys[start:stop], "right")
            pieces[start:stop][np.isnan(keys[start:stop]) | ~is_real(stored[start:stop])] = strips - 1
            numbered = pieces[start:stop] + np.arange(stop - start)[:, None] * strips
            lengths[:, start:stop] = (
                np.bincount(numbered.ravel(), minlength=len(numbered) * strips).reshape(-1, strips).T
            )
        self._starts = np.zeros(lengths[:-1].size + 1, np.int32)
        """Where each piece begins, as a flat (strip, event)."""
        np.cumsum(lengths[:-1], out=self._starts[1:])
        count = int(self._starts[-1])
        self._points = Points(
            np.empty((count, 4), stored.dtype), np.empty(count, np.int32), np.empty(count, slots.dtype)
        )
        for start, stop in spans:
            progress((1 + start / self._events) / 2)
            kept = np.flatnonzero(pieces[start:stop] < strips - 1)
            length = lengths[:-1, start:stop].T.ravel()
            begin = self._starts[:-1].reshape(-1, self._events)[:, start:stop].T.ravel()
            at = (begin + length - length.cumsum()).repeat(length) + np.arange(len(kept))
            self._points.stored[at] = stored[start:stop].reshape(-1, 4).take(kept, axis=0)
            self._points.event[at] = kept // width + (first_event + start)
            self._points.slot[at] = slots[start:stop].take(kept)
        self._points.stored.flags.writeable = self._points.event.flags.writeable = False

    @staticmethod
    def bytes_a_point(dtype: np.dtype[Any]) -> int:
        return 4 * dtype.itemsize + 8

    def _key(self, at: Array) -> Array:
        return self._points.stored.ravel()[self._field :].take(at * 4)

    def find(self, low: float, high: float, start: int, stop: int) -> Found:
        """What lies in a range, among events `start` to `stop`."""
        if not low <= high:
            return Found(range(0), self._starts[:0], self._starts[:0])
        limits, events = as_stored(low, high, self._marks), self._events
        bottom, top = self._marks.searchsorted(limits, "right").tolist()
        lower, upper = (self._starts[strip * events + start : strip * events + stop + 1] for strip in (bottom, top))
        begin = _bisect(self._key, lower[:-1], lower[1:], np.less, limits[0])
        end = _bisect(self._key, upper[:-1], upper[1:], np.less_equal, limits[1])
        if bottom == top:
            return Found(range(0), begin, end)
        begins, ends, whole = [begin, upper[:-1]], [lower[1:], end], range(lower[-1], upper[0])
        if stop - start < events:
            inner, whole = np.arange(bottom + 1, top) * events, range(0)
            begins.append(self._starts[inner + start])
            ends.append(self._starts[inner + stop])
        return Found(whole, np.concatenate(begins), np.concatenate(ends))

    def points(self, found: Found) -> Iterator[Points]:
        """In pieces, some of which are views that cannot be written to."""
        for start, stop in blocks(found.whole.start, found.whole.stop, _PIECE_POINTS):
            yield self._points[start:stop]
        for at in _places(found.begin, found.end):
            yield self._points[at]
