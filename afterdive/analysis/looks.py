"""Between the chart and the waterfall: which pings saw a position, and what ground some pings cover."""

from dataclasses import dataclass

import numpy as np

from afterdive.analysis.geolocation import AltitudeSource, Geometry
from afterdive.analysis.swath import Spot, Swath
from afterdive.model.arrays import Floats
from afterdive.model.geodesy import LocalFrame, wrap_deg

_OUTLINE_PINGS = 48
_BLOCK = 128


@dataclass(frozen=True)
class Look:
    """The ping whose beam crossed a position, and how far to starboard it lay."""

    ping: int
    across_m: float


class LookFinder:
    """Finds the passes over a position without visiting every ping. Reads the file where the bottom must be tracked."""

    def __init__(self, swath: Swath, geometry: Geometry) -> None:
        self.swath, self.geometry = swath, geometry
        self._reach_m = max(-swath.extent_m[0], swath.extent_m[1])
        # Each block of pings is summed up by a circle that holds all the ground it can have seen.
        track = swath.stream.track
        self._all_logged = geometry.source is AltitudeSource.LOGGED and bool(np.isfinite(track.altitude_m).all())
        self._starts = np.arange(0, len(track), _BLOCK)
        placed = np.where(np.isfinite(track.x), np.arange(len(track)), 0)
        middles = np.maximum.reduceat(placed, self._starts)
        self._centres = LocalFrame(track.x[middles], track.y[middles], track.geographic)
        own = np.repeat(middles, _BLOCK)[: len(track)]
        away_m = np.hypot(*LocalFrame(track.x[own], track.y[own], track.geographic).to_metres(track.x, track.y))
        self._radius_m = np.fmax.reduceat(away_m, self._starts) + 1.5 * self._reach_m

    def _crossings(self, x: float, y: float) -> list[int]:
        stream, near = self.swath.stream, self._starts[np.hypot(*self._centres.to_metres(x, y)) <= self._radius_m]
        pings = np.unique((near[:, None] + np.arange(_BLOCK + 1)).clip(0, stream.pings - 1))
        ahead_m, across_m = self.geometry.offsets_m(self.swath.channels[0], pings, x, y)
        crossed = (
            (ahead_m[:-1] * ahead_m[1:] <= 0) & (np.diff(stream.track.stretch[pings]) == 0) & (np.diff(pings) == 1)
        )
        at = np.flatnonzero(crossed & (np.abs(across_m[:-1]) <= self._reach_m))
        nearest: list[int] = pings[at + (np.abs(ahead_m[at + 1]) < np.abs(ahead_m[at]))].tolist()
        return nearest

    def looks_at(self, x: float, y: float) -> list[Look]:
        """In time order."""
        clock_s, geometry, looks = self.swath.stream.track.clock_s, self.geometry, list[Look]()
        # The altitude moves a pitched beam along the track, so it must be known before the answer is final.
        for ping in [] if self._all_logged else self._crossings(x, y):
            geometry.prepare(max(ping - _BLOCK // 2, 0), min(ping + _BLOCK // 2, len(clock_s)))
        for ping in self._crossings(x, y):
            # A yawing beam sweeps one spot several times within a second or two; that is one look.
            if looks and clock_s[ping] - clock_s[looks[-1].ping] < 3:
                continue
            look = Look(ping, float(geometry.offsets_m(self.swath.channels[0], ping, x, y)[1]))
            if self.swath.index_at(self.spot_of(look)) is not None:
                looks.append(look)
        return looks

    def spot_of(self, look: Look) -> Spot:
        return spot_of(self.swath, self.geometry, look)

    def awkwardness(self, look: Look) -> float:
        """0 for a look at mid-range on a straight line; more toward nadir, toward the far edge, and in a turn."""
        track = self.swath.stream.track
        before, after = (round(track.ping_at(track.clock_s[look.ping] + offset_s)) for offset_s in (-1, 1))
        turn_deg = np.nan_to_num(abs(wrap_deg(track.yaw_deg[after] - track.yaw_deg[before])))
        return float(abs(abs(look.across_m) / self._reach_m - 0.45) + turn_deg / 30)

    def best_look(self, x: float, y: float) -> Look | None:
        """The least awkward pass, or failing any, the nearest ping with NaN for `across_m`."""
        if looks := self.looks_at(x, y):
            return min(looks, key=self.awkwardness)
        track = self.swath.stream.track
        distance_m = np.hypot(*LocalFrame(x, y, track.geographic).to_metres(track.x, track.y))
        return Look(int(np.nanargmin(distance_m)), float("nan")) if np.isfinite(distance_m).any() else None


def spot_of(swath: Swath, geometry: Geometry, look: Look) -> Spot:
    return Spot(look.ping + 0.5, float(geometry.to_slant(swath.channel_at(look.across_m), look.ping, look.across_m)))


def footprint(
    swath: Swath, geometry: Geometry, pings: tuple[int, int], edges_m: tuple[float, float], slant_corrected: bool
) -> list[tuple[Floats, Floats]]:
    """The ground under part of a picture, as pieces of (x, y), each (side, ping): its left and right edges."""
    start, stop = pings
    count = min(stop - start, max(_OUTLINE_PINGS, min((stop - start) // 25, 600)))
    at = np.linspace(start, stop - 1, max(count, 0)).round().astype(np.intp)
    sides = []
    for edge_m in edges_m:
        channel = swath.channel_at(edge_m)
        reach_m = geometry.to_ground(channel, at, swath.reach_m(channel, at))
        across_m = edge_m if slant_corrected else geometry.to_ground(channel, at, edge_m)
        sides.append(geometry.position(channel, at, np.clip(across_m, -reach_m, reach_m)))
    x, y = np.array(sides).transpose(1, 0, 2)
    pieces = np.split(np.arange(len(at)), np.flatnonzero(np.diff(swath.stream.track.stretch[at])) + 1)
    return [(x[:, piece], y[:, piece]) for piece in pieces if len(piece) > 1 and np.isfinite(x[:, piece]).all()]
