"""The channels that share one picture, and the axes of that picture."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from afterdive.model.arrays import Array, Floats
from afterdive.model.pings import Channel, PingStream

_MOST_CELLS = 1 << 16
_SLOWEST = 0.1
"""A ping takes at least this share of the usual advance, so that a hovering vehicle's pings stay on screen."""


@dataclass(frozen=True)
class Spot:
    """A place in a picture, whatever its zoom or correction: a fractional ping, and a signed slant range.

    Ping n covers n to n + 1. Port is negative.
    """

    ping: float
    slant_m: float


@dataclass(frozen=True, eq=False)
class Swath:
    """A port and a starboard channel, in that order, or one channel by itself."""

    stream: PingStream
    channels: tuple[int, ...]

    @property
    def kinds(self) -> list[Channel]:
        return [self.stream.channels[channel] for channel in self.channels]

    @property
    def label(self) -> str:
        return " and ".join(f"{kind} ({channel})" for kind, channel in zip(self.kinds, self.channels, strict=True))

    @property
    def centred(self) -> bool:
        return self.kinds[0].centred

    @cached_property
    def has_range(self) -> bool:
        """Without a range, one sample stands for one metre."""
        return any(np.isfinite(self.stream.sampling.step_m[channel]).any() for channel in self.channels)

    @cached_property
    def _finest_step_m(self) -> float:
        steps = (np.fmin.reduce(self.stream.sampling.step_m[channel], initial=np.inf) for channel in self.channels)
        return float(min(steps)) if self.has_range else 1.0

    def step_m(self, channel: int, pings: Array | slice | int) -> Floats:
        step_m = self.stream.sampling.step_m[channel, pings]
        return np.where(np.isnan(step_m), self._finest_step_m, step_m)

    def reach_m(self, channel: int, pings: Array | slice | int) -> Floats:
        """How far from the track a channel's last sample ends."""
        sampling = self.stream.sampling
        span_m = sampling.count[channel, pings] * self.step_m(channel, pings)
        reach_m: Floats = span_m / 2 if self.centred else span_m + sampling.delay_m[channel, pings]
        return reach_m

    @cached_property
    def extent_m(self) -> tuple[float, float]:
        """The picture's left and right edges."""
        left_m = right_m = 0.0
        for channel, kind in zip(self.channels, self.kinds, strict=True):
            reach_m = float(self.reach_m(channel, slice(None)).max(initial=0)) or 1.0
            left_m = -reach_m if kind is Channel.PORT or kind.centred else left_m
            right_m = right_m if kind is Channel.PORT else reach_m
        return left_m, right_m

    @cached_property
    def cell_m(self) -> float:
        """The width of the picture's finest column."""
        return max(self._finest_step_m, (self.extent_m[1] - self.extent_m[0]) / _MOST_CELLS)

    def columns(self, level: int) -> tuple[int, int]:
        """How many columns of 2**level cells lie to the left of the track, and to its right."""
        left, right = (math.ceil(abs(edge_m) / (self.cell_m * 2**level) - 1e-6) for edge_m in self.extent_m)
        return left, right

    @cached_property
    def along_m(self) -> Floats:
        """Distance along the line at which each ping starts, and the last one ends."""
        advance_m = self.stream.advance_m
        if not len(advance_m) or np.isnan(advance_m[0]) or not self.has_range:
            return np.arange(self.stream.pings + 1) * self.cell_m
        usual_m = max(float(np.median(advance_m)), float(np.mean(advance_m)) / 4)
        return np.concatenate([[0], np.cumsum(advance_m.clip(_SLOWEST * usual_m, 20 * usual_m))])

    def channel_at(self, slant_m: float) -> int:
        return self.channels[0 if math.copysign(1, slant_m) < 0 else -1]

    def sample_edges(self, channel: int, pings: slice | int, slant_m: Array | float) -> Array:
        """The fractional sample at a slant range (its size, for a side): sample i covers i to i + 1."""
        sampling, shape = self.stream.sampling, (-1, 1) if isinstance(pings, slice) else ()
        step_m = self.step_m(channel, pings).astype(np.float32).reshape(shape)
        if self.centred:
            return np.asarray(sampling.count[channel, pings].astype(np.float32).reshape(shape) / 2 - slant_m / step_m)
        return np.asarray((slant_m - sampling.delay_m[channel, pings].astype(np.float32).reshape(shape)) / step_m)

    def index_at(self, spot: Spot) -> tuple[int, int, int] | None:
        """(channel, ping, sample) under a spot, or None if nothing was recorded there."""
        ping, channel = math.floor(spot.ping), self.channel_at(spot.slant_m)
        if not (0 <= ping < self.stream.pings and self.extent_m[0] <= spot.slant_m <= self.extent_m[1]):
            return None
        sample = math.floor(self.sample_edges(channel, ping, spot.slant_m if self.centred else abs(spot.slant_m)))
        return (channel, ping, sample) if 0 <= sample < self.stream.sampling.count[channel, ping] else None

    def sample_slants_m(self, channel: int, ping: int, samples: Array | float) -> Floats:
        """The signed slant range of the middles of samples."""
        sampling, step_m = self.stream.sampling, self.step_m(channel, ping)
        if self.centred:
            return np.asarray(((sampling.count[channel, ping] - 1) / 2 - samples) * step_m)
        slant_m = np.asarray(sampling.delay_m[channel, ping] + (samples + 0.5) * step_m)
        return -slant_m if self.stream.channels[channel] is Channel.PORT else slant_m

    def inside(self, spot: Spot) -> Spot:
        """The nearest spot that was recorded."""
        ping = min(max(spot.ping, 0.0), self.stream.pings - 1e-6)
        channel = self.channel_at(spot.slant_m)
        last = max(self.stream.sampling.count[channel, int(ping)] - 1, 0)
        low_m, high_m = np.sort(self.sample_slants_m(channel, int(ping), np.array([0, last])))
        return Spot(ping, float(min(max(spot.slant_m, low_m), high_m)))


def swaths(stream: PingStream) -> list[Swath]:
    """The nth port channel with the nth starboard, then every other channel alone."""
    port, starboard = (
        [i for i, c in enumerate(stream.channels) if c is side] for side in (Channel.PORT, Channel.STARBOARD)
    )
    pairs = [(*port[n : n + 1], *starboard[n : n + 1]) for n in range(max(len(port), len(starboard)))]
    others = [(index,) for index in range(len(stream.channels)) if index not in port + starboard]
    return [Swath(stream, channels) for channels in pairs + others]
