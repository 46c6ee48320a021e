"""Streams of point clouds: one cloud for each event, that is, each time the sensor fires."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from afterdive.model.arrays import Array, Floats
from afterdive.model.cloud_parts import CloudPart, Search
from afterdive.model.errors import AfterdiveError, Progress, no_progress, part_of
from afterdive.model.points import FIELDS, Points, Where, thinned
from afterdive.model.recording import Stream
from afterdive.model.track import Track

__all__ = ["FIELDS", "CloudPart", "CloudStream", "Points", "Where"]

PITCH_CORRECTED, ROLL_CORRECTED, YAW_CORRECTED = 1, 2, 4
HELD_BYTES = 600_000_000
"""The most that a stream keeps in memory for range queries."""
_SAMPLE_POINTS = 500_000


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
        spare_bytes = HELD_BYTES / max(sum(len(part.track) * part.points for part in self.parts), 1)
        starts = zip(self.parts, self.part_starts, strict=False)
        self._searches = [Search(part, start, spare_bytes, self._warn) for part, start in starts]
        self._summary: tuple[int, Floats, Array] | None = None
        times = self.track.time_s[np.isfinite(self.track.time_s)]
        start_s, end_s = (float(times[0]), float(times[-1])) if len(times) else (None, None)
        super().__init__(id, "cloud", name, sensor, (self.events, self.points), start_s, end_s)

    def _warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)

    def blocks(
        self, start: int = 0, stop: int | None = None, *, where: Sequence[Where] = (), progress: Progress = no_progress
    ) -> Iterator[Points]:
        """The points of events `start` to `stop` that lie in every range of `where`, a few megabytes at a time."""
        for field, _, _ in where:
            if field not in FIELDS:
                raise AfterdiveError(self.parts[0].path, f"a cloud has no field {field}, only {', '.join(FIELDS)}")
        start, stop, _ = slice(start, stop).indices(self.events)
        for index, search in enumerate(self._searches):
            first, last = max(start - search.offset, 0), min(stop - search.offset, search.events)
            if first < last and search.part.points:
                yield from search.find(first, last, where, part_of(progress, index, len(self.parts)))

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

        A range is inclusive, and is found through the file's indexes where it has them. Its points then come in no
        set order.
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
