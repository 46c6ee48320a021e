"""Streams of point clouds: one cloud for each event, that is, each time the sensor fires."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from afterdive.model.arrays import Array, Floats, blocks
from afterdive.model.errors import AfterdiveError, Progress, no_progress
from afterdive.model.points import FIELDS, Points, Where, thinned
from afterdive.model.recording import Stream
from afterdive.model.track import Track

__all__ = ["FIELDS", "CloudPart", "CloudStream", "Points", "Where"]

PITCH_CORRECTED, ROLL_CORRECTED, YAW_CORRECTED = 1, 2, 4
_BLOCK_POINTS = 1 << 19
_SAMPLE_POINTS = 500_000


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

    It may be narrower than `points`. Any thread may call it.
    """
    corrected: int = 0
    """The `*_CORRECTED` bits: rotations that the stored points have had already."""
    read_index: Callable[[int, int, int], Array | None] | None = None
    """(field, first event, stop) to each event's slots in rising order of that field, or None if there are none."""


class CloudStream(Stream):
    """Clouds shaped (event, point). Navigation is in memory; points are read on demand, by any thread but the GUI's.

    `afterdive.analysis.clouds.Placement` puts the points in the world.
    """

    def __init__(self, id: str, name: str, sensor: str, parts: Sequence[CloudPart]) -> None:
        self.parts = [part for part in parts if len(part.track)] or list(parts[:1])
        self.part_starts = np.cumsum([0, *(len(part.track) for part in self.parts)]).tolist()
        self.track = Track.join([part.track for part in self.parts])
        self.events, self.points = len(self.track), max(part.points for part in self.parts)
        self.corrected = np.repeat([part.corrected for part in self.parts], np.diff(self.part_starts)).astype(np.uint8)
        """The `*_CORRECTED` bits of each event."""
        self.warnings: list[str] = []
        """What was found wrong only when it was used, such as an index that is out of order."""
        self._summary: tuple[int, Floats, Array] | None = None
        times = self.track.time_s[np.isfinite(self.track.time_s)]
        start_s, end_s = (float(times[0]), float(times[-1])) if len(times) else (None, None)
        super().__init__(id, "cloud", name, sensor, (self.events, self.points), start_s, end_s)

    def _spans(self, start: int, stop: int | None) -> Iterator[tuple[CloudPart, int, int, int]]:
        """Each block's part, the part's first event in the stream, and the block's events in the part."""
        start, stop, _ = slice(start, stop).indices(self.events)
        for part, offset in zip(self.parts, self.part_starts, strict=False):
            size = max(1, _BLOCK_POINTS // max(part.points, 1))
            for first, last in blocks(max(start - offset, 0), min(stop - offset, len(part.track)), size):
                yield part, offset, first, last

    def blocks(
        self, start: int = 0, stop: int | None = None, *, where: Sequence[Where] = (), progress: Progress = no_progress
    ) -> Iterator[Points]:
        """The points of events `start` to `stop` that lie in every range of `where`, a few megabytes at a time."""
        for field, _, _ in where:
            if field not in FIELDS:
                raise AfterdiveError(self.parts[0].path, f"a cloud has no field {field}, only {', '.join(FIELDS)}")
        spans = list(self._spans(start, stop))
        for done, (part, offset, first, last) in enumerate(spans):
            progress(done / len(spans))
            yield Points.of(part.read(first, last), offset + first).within(where)

    def read(
        self,
        start: int = 0,
        stop: int | None = None,
        *,
        where: Sequence[Where] = (),
        budget: int | None = None,
        progress: Progress = no_progress,
    ) -> Points:
        """The points of `blocks` together. With a `budget`, at most so many of them, evenly chosen.

        A range is inclusive, and is found through the file's indexes where it has them.
        """
        pieces = self.blocks(start, stop, where=where, progress=progress)
        return Points.join(list(pieces)) if budget is None else thinned(pieces, budget)

    def _summarise(self, progress: Progress) -> tuple[int, Floats, Array]:
        if self._summary is None:
            count, limits = 0, np.full((4, 2), np.nan)

            def watched() -> Iterator[Points]:
                nonlocal count
                for points in self.blocks(progress=progress):
                    count += len(points)
                    for limit, column in zip(limits, points.stored.T, strict=True):
                        if len(finite := column[np.isfinite(column)]):
                            limit[:] = np.fmin(limit[0], finite.min()), np.fmax(limit[1], finite.max())
                    yield points

            sample = thinned(watched(), _SAMPLE_POINTS).stored
            self._summary = count, limits, sample
        return self._summary

    def count(self, progress: Progress = no_progress) -> int:
        """How many real points there are. The first of `count`, `limits` and `percentiles` reads the whole stream."""
        return self._summarise(progress)[0]

    def limits(self, field: str, progress: Progress = no_progress) -> tuple[float, float]:
        """A field's lowest and highest stored value; NaN if there are no points."""
        low, high = self._summarise(progress)[1][FIELDS.index(field)].tolist()
        return low, high

    def percentiles(self, field: str, percents: ArrayLike, progress: Progress = no_progress) -> Floats:
        """A field's percentiles, 0 to 100: exact up to half a million points, and from an even sample beyond."""
        column = self._summarise(progress)[2][:, FIELDS.index(field)]
        column = column[np.isfinite(column)].astype(np.float64)
        return np.asarray(np.percentile(column if len(column) else [np.nan], np.asarray(percents, np.float64)))
