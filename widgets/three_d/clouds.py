"""From a cloud stream to points that are ready to draw."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from afterdive.analysis.clouds import Placement, Profile, cloud_profile
from afterdive.model.arrays import Array, Floats, blocks
from afterdive.model.clouds import FIELDS, CloudStream, Points
from afterdive.model.errors import Progress, part_of
from afterdive.model.points import thinned
from renderers.gl.look import Colouring, Dots
from widgets.three_d.scene import Span
from widgets.three_d.source import Choice, Shown, colour_limits

MOST_POINTS = 5_000_000
_SAMPLE = 100_000
_BLOCK = 1 << 18
_FARTHEST_M = 1e8


def _bounds(places: Array) -> Floats:
    return np.array([[column.min() for column in places.T], [column.max() for column in places.T]], np.float64)


def _tame_box(sample_m: Floats, box: Floats) -> Floats:
    low, high = np.percentile(sample_m, [0.2, 99.8], axis=0)
    reach_m = np.maximum(0.5 * (high - low), 0.05 * (high - low).max())
    return np.array([low - reach_m, high + reach_m]).clip(box[0], box[1])


def _spacing_m(sample_m: Floats, box: Floats, count: int) -> float:
    """As if the points were spread evenly over a sheet through the small cubes that they occupy."""
    side_m = max(float(np.ptp(box, axis=0).max()), 1e-3) / max(math.sqrt(len(sample_m)) / 4, 1)
    cubes = (np.clip(sample_m, box[0], box[1]) - box[0]) // side_m
    return side_m * math.sqrt(len(np.unique(cubes @ (1, 1e3, 1e6))) / count)


def _inside(places: Array, window: Floats) -> Array:
    east, north = places[:, 0], places[:, 1]
    inside: Array = (east >= window[0, 0]) & (east <= window[1, 0]) & (north >= window[0, 1]) & (north <= window[1, 1])
    return inside


def _shown(choice: Choice, rows: Array, events: Array, origin: Floats, total: int) -> Shown:
    if not len(rows):
        return Shown(choice, caption="no points")
    sample_m, box = rows[:_SAMPLE, :3] + origin, _bounds(rows[:, :3]) + origin
    tame = _tame_box(sample_m, box)
    # One point far beyond the horizon would otherwise use up the depth buffer's precision.
    reach_m = 1000 * max(float(np.ptp(tame, axis=0).max()), 1)
    box = box.clip(tame[0] - reach_m, tame[1] + reach_m)
    columns = {
        Colouring.VALUE: rows[:_SAMPLE, 3],
        Colouring.DEPTH: sample_m[:, 2],
        Colouring.TIME: np.array([rows[:, 4].min(), rows[:, 4].max()]),
    }

    east, north, up = rows[: _SAMPLE // 2, :3].T.copy()

    def height_at(east_m: float, north_m: float) -> float:
        away = (east - float(east_m - origin[0])) ** 2 + (north - float(north_m - origin[1])) ** 2
        return float(origin[2] + up[away.argmin()])

    return Shown(
        choice,
        Dots(rows, events, origin, box, _spacing_m(sample_m, tame, len(rows))),
        f"{len(rows):,} of {total:,} points" if len(rows) < total else f"{total:,} point{'s' * (total > 1)}",
        len(rows) < total,
        tame,
        {colouring: colour_limits(values) for colouring, values in columns.items()},
        height_at,
    )


class CloudSource:
    def __init__(self, stream: CloudStream) -> None:
        self.stream = stream

    @cached_property
    def placement(self) -> Placement:
        return Placement(self.stream)

    @cached_property
    def track_m(self) -> Floats:
        """The sensor's track in few enough points to paint, with NaN where it breaks."""
        stretch = self.stream.track.stretch
        ends = np.flatnonzero(np.diff(stretch, append=-1))
        at = np.unique(np.concatenate([np.arange(0, len(stretch), len(stretch) // 2000 + 1), ends, ends[:-1] + 1]))
        breaks = np.flatnonzero(np.diff(stretch[at])) + 1
        return np.asarray(np.insert(self.placement.sensor_m[at], breaks, np.nan, axis=0))

    def _gather(self, choice: Choice, pieces: Iterable[Points], progress: Progress) -> Shown:
        total, lost, extents = 0, 0, np.full((2, 4), np.nan)
        placed = np.isfinite(self.placement.sensor_m.sum(axis=1))

        def counted() -> Iterator[Points]:
            nonlocal total, lost
            for piece in pieces:
                kept = piece if placed.all() else piece[placed[piece.event]]
                total, lost = total + len(kept), lost + len(piece) - len(kept)
                for field, column in enumerate(kept.stored.T if len(kept) else ()):
                    low, high = column.min(), column.max()
                    if not np.isfinite([low, high]).all():
                        finite = np.append(column[np.isfinite(column)], np.nan)
                        low, high = np.fmin.reduce(finite), np.fmax.reduce(finite)
                    extents[:, field] = np.fmin(extents[0, field], low), np.fmax(extents[1, field], high)
                yield kept

        points, clock_s = thinned(counted(), MOST_POINTS), self.stream.track.clock_s
        order = np.random.default_rng(0).permutation(len(points))
        origin = np.median(self.placement.place(points[order[:999]]), axis=0) if len(points) else np.zeros(3)
        rows = np.empty((len(points), 5), np.float32)
        for start, stop in blocks(0, len(points), _BLOCK):
            progress(start / len(points))
            piece = points[start:stop]
            rows[start:stop, :3] = (self.placement.place(piece) - origin).clip(-_FARTHEST_M, _FARTHEST_M)
            rows[start:stop, 3] = piece.value.clip(-3e38, 3e38)
            rows[start:stop, 4] = clock_s[piece.event] - clock_s[0]
        events = points.event.take(order)
        del points
        shown = _shown(choice, rows.take(order, axis=0), events, origin, total)
        return replace(
            shown,
            caption=shown.caption + f" ({lost:,} more have no position)" * (lost > 0),
            frame=self.placement.origin,
            extents={name: (low, high) for name, (low, high) in zip(FIELDS, extents.T.tolist(), strict=True)},
        )

    def read(self, choice: Choice, progress: Progress) -> Shown:
        _ = self.track_m  # Worked out here so that the GUI thread finds it ready.
        pieces = self.stream.blocks(choice.start, choice.stop, where=choice.where, progress=part_of(progress, 0, 2))
        return self._gather(choice, pieces, part_of(progress, 1, 2))

    def focus(self, whole: Shown, window: Floats, progress: Progress) -> Shown:
        dots, choice = whole.subject, whole.choice
        assert isinstance(dots, Dots)
        if not whole.thinned:
            at = np.flatnonzero(_inside(dots.rows, window - dots.origin[:2]))
            progress(0.5)
            return _shown(choice, dots.rows.take(at, axis=0), dots.events.take(at), dots.origin, len(at))
        # The events to read again are those that come near, going by the points that are at hand.
        margin_m = 20 * dots.spacing_m * np.array([[-1], [1]])
        near = np.bincount(dots.events[_inside(dots.rows, window + margin_m - dots.origin[:2])], minlength=choice.stop)
        wanted = np.convolve(near, np.ones(9))[4 + choice.start : 4 + choice.stop] > 0
        runs = np.flatnonzero(np.diff(wanted, prepend=False, append=False)).reshape(-1, 2) + choice.start
        pieces = (
            piece[_inside(self.placement.place(piece), window)]
            for start, stop in runs.tolist()
            for piece in self.stream.blocks(start, stop, where=choice.where, progress=progress)
        )
        return self._gather(choice, pieces, progress)

    def profile(self, shown: Shown, span: Span, width_m: float, progress: Progress) -> Profile:
        ends_m = np.array([span.start, span.end])
        window = np.sort(ends_m[:, :2], axis=0) + np.array([[-width_m], [width_m]])
        dots = None if shown.subject is None else self.focus(shown, window, progress).subject
        if not isinstance(dots, Dots):
            return Profile(np.empty(0), np.empty(0), np.empty(0))
        cut = cloud_profile(dots.rows[:, :3], ends_m[0] - dots.origin, ends_m[1] - dots.origin, width_m)
        return replace(cut, up_m=cut.up_m + dots.origin[2])
