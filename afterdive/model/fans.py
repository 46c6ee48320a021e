"""Water-column streams: for each ping, a fan of beams with samples along each."""

import math
from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from afterdive.model.arrays import Array, Floats
from afterdive.model.errors import AfterdiveError
from afterdive.model.mounting import AS_RECORDED, Correction, Rig
from afterdive.model.recording import Stream

_LONE_BEAM_DEG = 1.0
_SAME_TIME_S = 0.0005


@dataclass(frozen=True, eq=False)
class Fan:
    """One ping. Sample i is centred on the range `first_m` + i x `step_m`."""

    values: Floats
    """(beam, sample) in dB, or in radians for phase. NaN where nothing was kept."""
    angle_deg: Floats
    """Of each beam, as recorded and in any order."""
    first_m: float
    step_m: float

    @property
    def near_m(self) -> float:
        return max(self.first_m - self.step_m / 2, 0.0)

    @property
    def far_m(self) -> float:
        return max(self.first_m + (self.values.shape[1] - 0.5) * self.step_m, self.near_m + self.step_m)

    @cached_property
    def edges_deg(self) -> Floats:
        """The rising angles between the beams, and to each side of them."""
        angle_deg = np.sort(self.angle_deg)
        if not len(angle_deg) or angle_deg[0] == angle_deg[-1]:
            return np.linspace(-0.5, 0.5, len(angle_deg) + 1) * _LONE_BEAM_DEG + float(angle_deg[:1].sum())
        padded = np.pad(angle_deg, 1, "reflect", reflect_type="odd")
        return np.asarray((padded[1:] + padded[:-1]) / 2)

    def cells(self, angle_deg: ArrayLike, range_m: ArrayLike) -> Array:
        """The flat index into `values` of each place, or -1 outside the fan."""
        samples = self.values.shape[1]
        rank = np.searchsorted(self.edges_deg, angle_deg, side="right")
        beam = np.concatenate([[-1], np.argsort(self.angle_deg, kind="stable"), [-1]])[rank]
        sample = np.floor((np.asarray(range_m) - self.first_m) / self.step_m + 0.5).clip(-1, samples).astype(np.intp)
        return np.where((beam >= 0) & (sample >= 0) & (sample < samples), beam * samples + sample, -1)


@dataclass(frozen=True, eq=False)
class FanPart:
    """The share of one head's water column that one file holds."""

    path: Path
    rig: Rig
    beams: int
    samples: int
    """With `beams`, the most that one ping has."""
    has_phase: bool
    read: Callable[[int, bool], Fan]
    """A ping, and whether its phase is wanted."""
    read_profile: Callable[[int], Floats]
    """A ping to its profile's points (N, 3): beam angle in degrees, range in metres and dB. There may be none."""


class FanStream(Stream):
    """Shaped (ping, beam, sample). Pings are read on demand, by any thread but the GUI's."""

    def __init__(
        self, id: str, name: str, sensor: str, parts: Sequence[FanPart], correction: Correction = AS_RECORDED
    ) -> None:
        self.parts, self.correction = list(parts), correction
        self.part_starts = np.cumsum([0, *(len(part.rig.track) for part in parts)]).tolist()
        self.rig = Rig.join([part.rig for part in parts])
        self.track = self.rig.corrected_track(correction)
        self.pings, self.has_phase = len(self.track), any(part.has_phase for part in parts)
        shape = self.pings, max(part.beams for part in parts), max(part.samples for part in parts)
        times = self.track.time_s[np.isfinite(self.track.time_s)]
        start_s, end_s = (float(times[0]), float(times[-1])) if len(times) else (None, None)
        super().__init__(id, "fan", name, sensor, shape, start_s, end_s)

    def adjusted(self, correction: Correction) -> "FanStream":
        """The same pings with this correction in place of the present one. It reads nothing."""
        return FanStream(self.id, self.name, self.sensor, self.parts, correction)

    def part_at(self, ping: int) -> tuple[FanPart, int]:
        """The file that holds a ping, and its number there."""
        if not 0 <= ping < self.pings:
            cause = f"ping {ping} is out of range: {self.id} has pings 0 to {self.pings - 1}"
            raise AfterdiveError(self.parts[0].path, cause)
        number = bisect_right(self.part_starts, ping) - 1
        return self.parts[number], ping - self.part_starts[number]

    def ping_of(self, source: str, own_ping: int, time_s: float | None) -> int | None:
        """The inverse of `part_at`, whichever files are open and whatever they are now called."""
        for part, start in zip(self.parts, self.part_starts, strict=False):
            times_s = part.rig.track.time_s
            if 0 <= own_ping < len(times_s) and (
                part.path.name == source
                if time_s is None
                else math.isclose(times_s[own_ping], time_s, rel_tol=0, abs_tol=_SAME_TIME_S)
            ):
                return int(start + own_ping)
        return None

    def read(self, ping: int, *, phase: bool = False) -> Fan:
        part, own_ping = self.part_at(ping)
        return part.read(own_ping, phase)

    def read_profile(self, ping: int) -> Floats:
        part, own_ping = self.part_at(ping)
        return part.read_profile(own_ping)
