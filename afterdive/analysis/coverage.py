"""The ground that a mission's sidescan covered, with overlaps counted once.

The swaths are cut into triangles, and those by parallel scan lines. Along a line the union is exact.
"""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np

from afterdive.analysis.geolocation import Geometry
from afterdive.analysis.swath import Swath, swaths
from afterdive.model.arrays import Array, Floats, blocks
from afterdive.model.errors import Progress, no_progress, part_of
from afterdive.model.geodesy import LocalFrame
from afterdive.model.pings import Channel, PingStream
from afterdive.model.recording import Recording

_LINES_A_SIDE = 60
_BLOCK_PINGS = 4096
_LEAP = 20
"""A fix this many usual advances from the last is a jump in the log, and the ground between was not seen."""
# The scan lines run askew, so that no survey line's edge lies along one.
_COS, _SIN = math.cos(0.4), math.sin(0.4)
_LINE_M = 1e8
"""Scan line n takes up the stretch around n times this of one long axis, on which all spans are sorted together."""


def _askew(frame: LocalFrame, x: Floats | float, y: Floats | float) -> Floats:
    east_m, north_m = frame.to_metres(x, y)
    return np.stack([east_m * _COS + north_m * _SIN, north_m * _COS - east_m * _SIN], axis=-1)


def _union(spans: Floats) -> Floats:
    """(span, start and stop), sorted and apart."""
    if not len(spans):
        return spans
    spans = spans[np.argsort(spans[:, 0])]
    reached = np.maximum.accumulate(spans[:, 1])
    firsts = np.flatnonzero(np.concatenate([[True], spans[1:, 0] > reached[:-1] + 1e-3]))
    return np.column_stack([spans[firsts, 0], reached[np.append(firsts[1:], len(spans)) - 1]])


def _scanned(triangles: Floats, spacing_m: float) -> Floats:
    """Where the scan lines cross (triangle, corner, along and across the lines)."""
    triangles = np.take_along_axis(triangles, np.argsort(triangles[:, :, 1], axis=1)[:, :, None], axis=1)
    first, stop = (np.ceil(triangles[:, corner, 1] / spacing_m).astype(np.int64) for corner in (0, 2))
    counts = stop - first
    lines = np.arange(counts.sum()) + np.repeat(first - (np.cumsum(counts) - counts), counts)
    low, middle, high = np.repeat(triangles, counts, axis=0).transpose(1, 2, 0)
    level_m = lines * spacing_m

    def crossing(a: Floats, b: Floats) -> Floats:
        along_m: Floats = a[0] + (b[0] - a[0]) * ((level_m - a[1]) / np.maximum(b[1] - a[1], 1e-9)).clip(0, 1)
        return along_m

    ends = [crossing(low, high), np.where(level_m < middle[1], crossing(low, middle), crossing(middle, high))]
    return _union(np.sort(np.column_stack(ends), axis=1) + lines[:, None] * _LINE_M)


@dataclass(frozen=True, eq=False)
class Coverage:
    frame: LocalFrame
    spacing_m: float
    spans: Floats

    @property
    def area_km2(self) -> float:
        return float(np.diff(self.spans, axis=1).sum()) * self.spacing_m / 1e6

    def reaches(self, x: float, y: float, margin_m: float) -> bool:
        """Whether a position lies on covered ground, or within `margin_m` of it."""
        along_m, across_m = _askew(self.frame, x, y)
        margin_m = max(margin_m, self.spacing_m)
        low, high = ((across_m + side * margin_m) / self.spacing_m for side in (-1, 1))
        lines = np.arange(math.ceil(low), math.floor(high) + 1)
        half_m = np.sqrt(np.maximum(margin_m**2 - (lines * self.spacing_m - across_m) ** 2, 0))
        at = lines * _LINE_M + along_m
        before = np.searchsorted(self.spans[:, 0], at + half_m) - 1
        return bool(((before >= 0) & (self.spans[before, 1] >= at - half_m)).any())


def _joins(swath: Swath, channel: int) -> Array:
    """For each ping but the last, whether the ground from it to the next was seen."""
    stream, track = swath.stream, swath.stream.track
    frames = LocalFrame(track.x[:-1], track.y[:-1], track.geographic)
    step_m = np.hypot(*frames.to_metres(track.x[1:], track.y[1:]))
    moved_m = step_m[step_m > 0]
    longest_m = _LEAP * float(np.median(moved_m)) if len(moved_m) else 0.0
    recorded = (stream.sampling.count[channel] > 0) & np.isfinite(stream.sampling.step_m[channel])
    joins: Array = (np.diff(track.stretch) == 0) & (step_m <= longest_m) & recorded[:-1] & recorded[1:]
    return joins


def _triangles(swath: Swath, channel: int, frame: LocalFrame, spacing_m: float, progress: Progress) -> Iterator[Floats]:
    stream, geometry, joins = swath.stream, Geometry(swath.stream), _joins(swath, channel)
    side = -1 if stream.channels[channel] is Channel.PORT else 1
    every = int(np.clip(np.nan_to_num(2 * spacing_m / max(float(np.median(stream.advance_m)), 1e-3)), 1, 64))
    for start, stop in blocks(0, stream.pings - 1, _BLOCK_PINGS):
        progress(start / stream.pings)
        geometry.prepare(start, stop + 1)
        breaks = start + np.flatnonzero(~joins[start:stop])
        pings = np.unique(np.concatenate([np.arange(start, stop, every), breaks, breaks + 1, [stop]]))
        slants_m = (np.maximum(stream.sampling.delay_m[channel, pings], 0), swath.reach_m(channel, pings))
        near, far = (
            _askew(frame, *geometry.position(channel, pings, side * geometry.to_ground(channel, pings, slant_m)))
            for slant_m in slants_m
        )
        halves = [np.stack([near[:-1], far[:-1], far[1:]], 1), np.stack([near[:-1], far[1:], near[1:]], 1)]
        triangles = np.concatenate([half[joins[pings[:-1]]] for half in halves])
        yield triangles[np.isfinite(triangles).all(axis=(1, 2))]


def coverage(recording: Recording, progress: Progress = no_progress, only: Collection[str] = ()) -> Coverage | None:
    """From the track out to the last sample's ground range, on each side. None if no sidescan has a place.

    `only` holds the ids of the streams to use, if not all. Reads the files where the altitude must be tracked.
    """
    streams = [s for s in recording.streams if isinstance(s, PingStream) and np.isfinite(s.track.x).any()]
    streams = [stream for stream in streams if not only or stream.id in only]
    sides = [
        (swath, channel)
        for stream in streams
        if all(stream.shape) and stream.track.geographic == streams[0].track.geographic
        for swath in swaths(stream)
        for channel in swath.channels
        if swath.has_range and stream.channels[channel] in (Channel.PORT, Channel.STARBOARD)
    ]
    if not sides:
        return None
    track = sides[0][0].stream.track
    fixes = np.flatnonzero(np.isfinite(track.x))
    frame = LocalFrame(track.x[fixes[len(fixes) // 2]], track.y[fixes[len(fixes) // 2]], track.geographic)
    spacing_m = max(max(-swath.extent_m[0], swath.extent_m[1]) for swath, _ in sides) / _LINES_A_SIDE
    pieces = [
        _scanned(triangles, spacing_m)
        for index, (swath, channel) in enumerate(sides)
        for triangles in _triangles(swath, channel, frame, spacing_m, part_of(progress, index, len(sides)))
    ]
    covered = Coverage(frame, spacing_m, _union(np.concatenate([np.empty((0, 2)), *pieces])))
    return covered if covered.area_km2 > 0 else None
