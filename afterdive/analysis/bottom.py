"""Finds the seabed in the pings: where the first return starts to rise above the water column."""

import math
import threading

import numpy as np

from afterdive.analysis.amplitude import amplitude, from_decibels, looks_like_decibels, pool, uniform_runs
from afterdive.model.arrays import Array, Floats, blocks, fill_between, moving_mean, moving_median
from afterdive.model.errors import Progress, no_progress
from afterdive.model.pings import Channel, PingStream

_BINS = 512
_BLOCK, _MARGIN = 256, 12
_LASTING = 0.06
"""The share of the range over which a return must stay strong. A fish or a wake does not."""
_LEAST_RISE = math.log(1.5)
_ONSET = 0.4
"""How far from the water's level to the seabed's, in decibels, the return has risen where it is said to start."""


def _lowest_ahead(level: Array, span: int) -> Array:
    """The minimum over each bin and at least `span` - 1 after it."""
    result, reach = level.copy(), 1
    while reach < span:
        result[:, :-reach] = np.minimum(result[:, :-reach], result[:, reach:])
        reach += min(reach, span - reach)
    return result


def first_return_bins(sides: Array) -> Floats:
    """The fractional bin at which each ping's seabed begins, NaN if none does. `sides` is (side, ping, bin)."""
    _, pings, bins = sides.shape
    if bins < 8:
        return np.full(pings, np.nan)
    # The floor makes blanked samples look like quiet water, not like an edge of their own.
    floor = 0.1 * np.median(sides[..., ::4], axis=(0, 2))[:, None] + 1e-30
    smooth = np.stack([moving_mean(np.log(side + floor), 2) for side in sides]).astype(np.float32)
    level, strongest = smooth.mean(axis=0), smooth.max(axis=0)
    span = max(3, round(_LASTING * bins))
    strongest[:, :-1] = (strongest[:, :-1] + strongest[:, 1:]) / 2
    near, far = (_lowest_ahead(strongest, reach)[:, 1:] for reach in (span, 2 * span))
    after = (near + far) / 2
    # With every brief echo cut down to its surroundings, the transmit pulse and fish do not count as water.
    rough = level.copy()
    rough[:, 1:-1] = (level[:, :-2] + level[:, 1:-1] + level[:, 2:]) / 3
    brief = round(1.7 * span)
    calm = -_lowest_ahead(-_lowest_ahead(rough, brief)[:, ::-1], brief)[:, ::-1]

    edge = np.arange(1, bins)
    total = np.concatenate([np.zeros((pings, 1), np.float32), calm.cumsum(axis=1)], axis=1)
    before = np.maximum(total[:, edge] / edge, (total[:, edge] - total[:, edge // 2]) / (edge - edge // 2))
    rise = (after - before)[:, : -max(2, bins // 32)]
    rows, best = np.arange(pings), rise.argmax(axis=1)

    # The steepest lasting rise lies on the seabed's flank. Walk back from it to where the water ends.
    in_front = np.arange(bins) <= best[:, None]
    water = np.sort(np.where(in_front, calm, np.inf), axis=1)[rows, (0.4 * best).astype(np.intp)]
    threshold = water + _ONSET * (near[rows, best] - water)
    quiet = (np.arange(bins) <= best[:, None] + 2) & (level < threshold[:, None])
    last = np.minimum(bins - 1 - quiet[:, ::-1].argmax(axis=1), bins - 2)
    low, high = level[rows, last], level[rows, last + 1]
    onset = last + 0.5 + np.clip((threshold - low) / np.maximum(high - low, 1e-6), 0, 1)
    return np.where((near[rows, best] - water > _LEAST_RISE) & quiet.any(axis=1), onset, np.nan)


class Bottom:
    """Tracks a stream block by block, on demand, with the same answer in whatever order it is asked. Thread-safe."""

    def __init__(self, stream: PingStream) -> None:
        self._stream = stream
        sides = [stream.channels.index(side) for side in (Channel.PORT, Channel.STARBOARD) if side in stream.channels]
        self.channels = sides or [i for i, channel in enumerate(stream.channels) if channel is Channel.UNKNOWN][:1]
        self.known_m = np.full(stream.pings, np.nan)
        """Slant range of the first return. NaN until tracked, and where there is none. Any thread may read it."""
        self._done = np.full(math.ceil(stream.pings / _BLOCK), not self.channels)
        self._lock = threading.Lock()

    def is_tracked(self, start: int, stop: int) -> bool:
        return bool(self._done[start // _BLOCK : math.ceil(stop / _BLOCK)].all())

    def first_return_m(self, start: int, stop: int, progress: Progress = no_progress) -> Floats:
        """Reads whatever pings have not been tracked yet."""
        for block in range(start // _BLOCK, math.ceil(stop / _BLOCK)):
            if not self._done[block]:
                progress(max(block * _BLOCK - start, 0) / (stop - start))
                with self._lock:
                    self._track_block(block)
        return self.known_m[start:stop]

    def _track_block(self, block: int) -> None:
        if self._done[block]:
            return
        stream, first = self._stream, block * _BLOCK
        start, stop = max(first - _MARGIN, 0), min(first + _BLOCK + _MARGIN, stream.pings)
        found = []
        for low, high in blocks(start, stop, max(4 * stream.block_pings, 16)):
            raws = [stream.read_channel(channel, low, high) for channel in self.channels]
            found.append(self.track(low, raws))
        self.known_m[first : first + _BLOCK] = np.concatenate(found)[first - start :][:_BLOCK]
        self._done[block] = True

    def track(self, start: int, raws: list[Array]) -> Floats:
        """The first return in pings already read: one (ping, sample) array for each of `channels`."""
        sampling, found = self._stream.sampling, np.full(len(raws[0]), np.nan)
        for low, high in uniform_runs(sampling, self.channels, start, start + len(found)):
            shapes = [
                (int(sampling.count[c, low]), float(sampling.step_m[c, low]), float(sampling.delay_m[c, low]))
                for c in self.channels
            ]
            count, step_m, delay_m = max(shapes, key=lambda shape: shape[0])
            if not count or math.isnan(step_m):
                continue
            factor, rows = math.ceil(count / _BINS), slice(low - start, high - start)
            sides = []
            for raw, shape in zip(raws, shapes, strict=True):
                if np.allclose(shape, (count, step_m, delay_m), rtol=0.01) and (live := raw[rows, :count]).any():
                    strength = from_decibels(live) if looks_like_decibels(live[:, ::16]) else amplitude(live)
                    sides.append(pool(strength, factor, peaks=False)[0])
            if sides:
                found[rows] = delay_m + first_return_bins(np.stack(sides)) * factor * step_m
        if np.isfinite(found).mean() < 0.25:
            return np.full(len(found), np.nan)
        return moving_mean(moving_median(fill_between(found), 6), 1)
