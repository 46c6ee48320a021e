"""Sizes on the seabed, from spots in a waterfall."""

import math

import numpy as np

from afterdive.analysis.geolocation import Geometry
from afterdive.analysis.swath import Spot, Swath
from afterdive.model.geodesy import LocalFrame


def _across_m(swath: Swath, geometry: Geometry, spot: Spot) -> float:
    return float(geometry.to_ground(swath.channel_at(spot.slant_m), int(spot.ping), spot.slant_m))


def _between_m(swath: Swath, geometry: Geometry, ends: list[tuple[float, float]]) -> float | None:
    """The distance between two (fractional ping, `across_m`). Without positions, along is by the nominal speed."""
    stream, channel = swath.stream, swath.channels[0]
    if not swath.has_range:
        return None
    origin = LocalFrame(*geometry.position(channel, int(ends[0][0]), ends[0][1]), stream.track.geographic)
    points = []
    for ping, across_m in ends:
        before = min(max(math.floor(ping - 0.5), 0), max(stream.pings - 2, 0))
        pair = np.minimum([before, before + 1], stream.pings - 1)
        near, far = np.transpose(origin.to_metres(*geometry.position(channel, pair, across_m)))
        points.append(near + (far - near) * (ping - 0.5 - before))
    if math.isfinite(distance_m := math.dist(*points)):
        return distance_m
    (first, first_m), (second, second_m) = ends
    along_m = 0.0 if int(first) == int(second) else (second - first) * stream.advance_m[int(first)]
    return math.hypot(along_m, second_m - first_m) if math.isfinite(along_m) else None


def distance_m(swath: Swath, geometry: Geometry, start: Spot, end: Spot) -> float | None:
    """The distance over the ground, or None where the file gives no scale."""
    return _between_m(swath, geometry, [(spot.ping, _across_m(swath, geometry, spot)) for spot in (start, end)])


def box_size_m(swath: Swath, geometry: Geometry, corner: Spot, opposite: Spot) -> tuple[float | None, float | None]:
    """The longer and the shorter side of a box, over the ground."""
    middle = (corner.ping + opposite.ping) / 2
    left_m, right_m = (_across_m(swath, geometry, spot) for spot in (corner, opposite))
    across_m = _between_m(swath, geometry, [(middle, left_m), (middle, right_m)])
    along_m = _between_m(swath, geometry, [(spot.ping, (left_m + right_m) / 2) for spot in (corner, opposite)])
    if across_m is None or along_m is None:
        return None, across_m
    return max(across_m, along_m), min(across_m, along_m)


def shadow_height_m(swath: Swath, geometry: Geometry, start: Spot, end: Spot) -> float | None:
    """The height of what casts a shadow from `start` to `end`, in either order.

    The ray that grazes the object's top goes on to the shadow's end, so by similar triangles the height is the
    altitude times the shadow's share of that ray. None without an altitude, or if the shadow does not lie on
    one side's seabed.
    """
    channel, ping = swath.channel_at(start.slant_m), int(start.ping)
    near_m, far_m = sorted([abs(start.slant_m), abs(end.slant_m)])
    if swath.centred or not swath.has_range or start.slant_m * end.slant_m < 0:
        return None
    if not far_m > geometry.nadir_m(channel, ping):
        return None
    return float(geometry.altitude_m(channel, ping)) * (far_m - near_m) / far_m
