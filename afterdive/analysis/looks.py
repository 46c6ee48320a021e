"""Between the chart and the waterfall: which pings saw a position, and what ground some pings cover."""

from dataclasses import dataclass

import numpy as np

from afterdive.analysis.geolocation import Geometry
from afterdive.analysis.swath import Spot, Swath
from afterdive.model.arrays import Floats, blocks

_OUTLINE_PINGS = 48
_BLOCK = 1 << 16


@dataclass(frozen=True)
class Look:
    """The ping whose beam crossed a position, and how far to starboard it lay."""

    ping: int
    across_m: float


def looks_at(swath: Swath, geometry: Geometry, x: float, y: float) -> list[Look]:
    """Each pass over a position, in time order. Reads the file where the bottom must be tracked."""
    stream, channel = swath.stream, swath.channels[0]
    crossings = []
    for start, stop in blocks(0, stream.pings, _BLOCK):
        pings = np.arange(start, min(stop + 1, stream.pings))
        ahead_m, across_m = geometry.offsets_m(channel, pings, x, y)
        crossed = (ahead_m[:-1] * ahead_m[1:] <= 0) & (np.diff(stream.track.stretch[pings]) == 0)
        crossed &= (across_m[:-1] >= swath.extent_m[0]) & (across_m[:-1] <= swath.extent_m[1])
        crossings += [
            start + at + int(abs(ahead_m[at + 1]) < abs(ahead_m[at])) for at in np.flatnonzero(crossed).tolist()
        ]
    looks: list[Look] = []
    for ping in crossings:
        # A yawing beam sweeps one spot several times within a second or two; that is one look.
        if looks and stream.track.clock_s[ping] - stream.track.clock_s[looks[-1].ping] < 3:
            continue
        geometry.prepare(ping, ping + 1)
        look = Look(ping, float(geometry.offsets_m(channel, ping, x, y)[1]))
        if swath.index_at(spot_of(swath, geometry, look)) is not None:
            looks.append(look)
    return looks


def spot_of(swath: Swath, geometry: Geometry, look: Look) -> Spot:
    return Spot(look.ping + 0.5, float(geometry.to_slant(swath.channel_at(look.across_m), look.ping, look.across_m)))


def best_look(swath: Swath, geometry: Geometry, x: float, y: float) -> Look | None:
    """The pass that saw a position nearest to mid-range, or failing any, the nearest ping."""
    reach_m = max(-swath.extent_m[0], swath.extent_m[1])
    if looks := looks_at(swath, geometry, x, y):
        return min(looks, key=lambda look: abs(abs(look.across_m) - 0.45 * reach_m))
    ahead_m, across_m = geometry.offsets_m(swath.channels[0], np.arange(swath.stream.pings), x, y)
    distance_m = np.hypot(ahead_m, across_m)
    return Look(int(np.nanargmin(distance_m)), float("nan")) if np.isfinite(distance_m).any() else None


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
