"""One file's share of a cloud stream, and the search for its points in a range."""

import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from afterdive.model import ranges
from afterdive.model.arrays import Array, blocks
from afterdive.model.errors import AfterdiveError, Progress, part_of
from afterdive.model.points import FIELDS, Points, Where, as_stored, is_real
from afterdive.model.track import Track

BLOCK_POINTS = 1 << 19
WIDEST_INDEXED = 6_000_000
"""The most points in one event whose index row is checked and used."""


@dataclass(frozen=True, eq=False)
class CloudPart:
    """The share of a stream that one file holds."""

    path: Path
    track: Track
    """One record an event: where the point (0, 0, 0) was, and how the axes lay."""
    points: int
    """The most that one event has."""
    read: Callable[[int, int], Array]
    """(first event, stop) to float32 or float64 (event, point, 4). Padding is 0 in all four fields, or NaN.

    Without indexes, it may be narrower than `points`. Any thread may call it.
    """
    corrected: int = 0
    """The `*_CORRECTED` bits: rotations that the stored points have had already."""
    read_index: Callable[[int, int, int], Array | None] | None = None
    """(field, first event, stop) to each event's slots in rising order of that field, or None if there are none."""
    read_slots: Callable[[int, int, int], Array] | None = None
    """(event, first slot, stop) to (1, point, 4), so that one vast event need not be read whole."""

    @property
    def block_events(self) -> int:
        """How many events to read at a time to stay in a few megabytes."""
        return max(1, BLOCK_POINTS // max(self.points, 1))


class Search:
    """Reads one part's points. Each row of an index is checked once, when it is first used.

    A field's first range query keeps the points in memory in that index's order, as far as `spare_bytes` for each
    point allows; later ones touch only the points that they return. Past that, only each event's lowest and highest
    value is kept, and a query reads the events that may match, with their index rows.
    """

    def __init__(self, part: CloudPart, offset: int, spare_bytes: float, warn: Callable[[str], None]) -> None:
        self.part, self.offset, self.events = part, offset, len(part.track)
        self._spare_bytes, self._warn, self._lock = spare_bytes, warn, threading.Lock()
        self._held: dict[int, ranges.Ordered] = {}
        self._extremes: dict[tuple[int, int], Array | None] = {}
        """By field and a block's first event: (2, event), or None where the index cannot be trusted."""

    def find(self, start: int, stop: int, where: Sequence[Where], progress: Progress) -> Iterator[Points]:
        """`start` and `stop` count the part's own events."""
        served = [each for each in where if self._has_index(FIELDS.index(each[0]))]
        if held := [(each, ordered) for each in served if (ordered := self._hold(FIELDS.index(each[0]), progress))]:
            # The narrowest range is taken from its index, and the others sift what it gives.
            choices = ((each, ordered, ordered.find(each[1], each[2], start, stop)) for each, ordered in held)
            narrowest, ordered, found = min(choices, key=lambda choice: len(choice[2]))
            done, count = 0, max(len(found), 1)
            for points in ordered.points(found):
                progress(done / count)
                done += len(points)
                yield points.within(each for each in where if each is not narrowest)
        elif served and self.part.points <= WIDEST_INDEXED:
            size = self.part.block_events
            for first, last in blocks(start - start % size, self.events, size):
                if first < stop:
                    progress(max(first - start, 0) / (stop - start))
                    pieces = self._from_file(first, last, range(max(start, first), min(stop, last)), served[0])
                    yield from (points.within(each for each in where if each is not served[0]) for points in pieces)
        else:
            yield from (points.within(where) for points in self._every_point(start, stop, progress))

    def _every_point(self, start: int, stop: int, progress: Progress) -> Iterator[Points]:
        part = self.part
        for first, last in blocks(start, stop, part.block_events):
            if part.read_slots is None or part.points <= BLOCK_POINTS:
                progress((first - start) / (stop - start))
                yield Points.of(part.read(first, last), self.offset + first)
                continue
            for low, high in blocks(0, part.points, BLOCK_POINTS):
                progress((first - start + low / part.points) / (stop - start))
                points = Points.of(part.read_slots(first, low, high), self.offset + first)
                yield Points(points.stored, points.event, points.slot + low)

    def _has_index(self, field: int) -> bool:
        read = self.part.read_index
        return field in self._held or (read is not None and read(field, 0, 0) is not None)

    def _index(self, field: int, start: int, stop: int) -> Array:
        """Rows that cannot be read come back as ones that fail their check."""
        try:
            index = self.part.read_index(field, start, stop) if self.part.read_index else None
        except AfterdiveError:
            index = None
        return np.full((stop - start, self.part.points), -1) if index is None else index

    def _checked(self, block: Array, field: int, start: int) -> tuple[Array, Array, Array]:
        """A block's index, its keys, and which of its rows are sound."""
        index = self._index(field, start, start + len(block))
        keys, sound = ranges.check(block[..., field], index)
        if not sound.all() and is_real(block[~sound]).any():
            name = f"CloudIndex{FIELDS[field].title()}"
            self._warn(f"{name} is unfilled or out of order for some events, whose points are searched without it")
        return index, keys, sound

    def _from_file(self, first: int, last: int, wanted: range, where: Where) -> Iterator[Points]:
        field, (_, low, high) = FIELDS.index(where[0]), where
        if (field, first) not in self._extremes:
            _, keys, sound = self._checked(self.part.read(first, last), field, first)
            extremes = np.stack([keys[:, 0], np.fmax.reduce(keys, axis=1)])
            self._extremes[field, first] = extremes if sound.all() else None
        if (known := self._extremes[field, first]) is None:
            yield Points.of(self.part.read(wanted.start, wanted.stop), self.offset + wanted.start).within([where])
            return
        lowest, highest = known[:, wanted.start - first : wanted.stop - first]
        limits = as_stored(low, high, known)
        if len(met := np.flatnonzero((highest >= limits[0]) & (lowest <= limits[1]))):
            start, stop = wanted.start + int(met[0]), wanted.start + int(met[-1]) + 1
            block, index = self.part.read(start, stop), self._index(field, start, stop)
            yield from ranges.between(block, field, index, low, high, self.offset + start)

    def _hold(self, field: int, progress: Progress) -> ranges.Ordered | None:
        with self._lock:
            if field in self._held:
                return self._held[field]
            dtype = self.part.read(0, 0).dtype
            # One more copy is needed while a field is being laid out.
            too_large = (len(self._held) + 2) * ranges.Ordered.bytes_a_point(dtype) > self._spare_bytes
            if too_large or self.part.points > WIDEST_INDEXED:
                return None
            slots = np.empty((self.events, self.part.points), np.uint16 if self.part.points < 1 << 16 else np.int32)
            stored = np.empty((*slots.shape, 4), dtype)
            for start, stop in blocks(0, self.events, self.part.block_events):
                progress(start / self.events / 2)
                slots[start:stop], _, sound = self._checked(block := self.part.read(start, stop), field, start)
                if not sound.all():
                    slots[start:stop][~sound] = np.argsort(block[~sound, :, field], axis=1)
                at = slots[start:stop] + np.arange(len(block))[:, None] * self.part.points
                stored[start:stop] = block.reshape(-1, 4).take(at, axis=0)
            self._held[field] = ranges.Ordered(stored, slots, field, self.offset, part_of(progress, 1, 2))
            return self._held[field]
