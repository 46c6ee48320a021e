"""Where a cloud's points lie in the world."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from afterdive.analysis.geolocation import Location, known
from afterdive.model.arrays import Array, Floats, blocks
from afterdive.model.clouds import PITCH_CORRECTED, ROLL_CORRECTED, YAW_CORRECTED, CloudStream
from afterdive.model.geodesy import LocalFrame
from afterdive.model.points import Points
from afterdive.model.track import Track

_BLOCK_POINTS = 1 << 16


def origin_of(track: Track) -> LocalFrame | None:
    """The frame at a track's first position; None if it has none."""
    placed = np.flatnonzero(np.isfinite(track.x) & np.isfinite(track.y))
    return LocalFrame(float(track.x[placed[0]]), float(track.y[placed[0]]), track.geographic) if len(placed) else None


def level_axes(track: Track, origin: LocalFrame | None) -> tuple[Floats, Floats]:
    """Each record's place (N, 2) in the origin's frame, and (N, 2, 2) its own east and north there, as columns."""
    if origin is None:
        return np.zeros((len(track), 2)), np.tile(np.eye(2), (len(track), 1, 1))
    own, reach_m = LocalFrame(track.x, track.y, track.geographic), 10.0
    at_m = np.column_stack(origin.to_metres(track.x, track.y))
    ends_m = (np.column_stack(origin.to_metres(*own.to_position(*step))) for step in np.eye(2) * reach_m)
    return at_m, np.stack([(end_m - at_m) / reach_m for end_m in ends_m], axis=-1)


def _turn(angle_deg: Floats, one: int, other: int) -> Floats:
    """Rotations that carry axis `one` toward axis `other`."""
    matrix, angle = np.tile(np.eye(3), (len(angle_deg), 1, 1)), np.radians(angle_deg)
    matrix[:, one, one] = matrix[:, other, other] = np.cos(angle)
    matrix[:, other, one], matrix[:, one, other] = np.sin(angle), -np.sin(angle)
    return matrix


def location(position: tuple[ArrayLike, ArrayLike], geographic: bool, time_s: float) -> Location:
    """A `Location` that knows only its place and time."""
    x, y = map(known, position)
    latitude, longitude, easting, northing = (y, x, None, None) if geographic else (None, None, x, y)
    return Location(latitude, longitude, easting, northing, known(time_s), None, None, None, None, False)


class Placement:
    """Puts a stream's points at true east and north of its first position, and up from the sea surface, in metres.

    An unknown angle or depth counts as 0. A stream with no position has no `origin`, and every event stays at east 0,
    north 0. In any other stream, the points of an event with no position come out NaN. Nothing here reads the file.
    """

    def __init__(self, stream: CloudStream) -> None:
        self.track = track = stream.track
        self.origin = origin_of(track)
        pitch_deg, roll_deg, yaw_deg = (
            np.where(stream.corrected & bit, 0, np.nan_to_num(angle_deg))
            for bit, angle_deg in (
                (PITCH_CORRECTED, track.pitch_deg),
                (ROLL_CORRECTED, track.roll_deg),
                (YAW_CORRECTED, track.yaw_deg),
            )
        )
        at_m, axes = level_axes(track, self.origin)
        self.sensor_m = np.column_stack([at_m, -np.nan_to_num(track.depth_m)])
        """(event, 3): the sensor's track."""
        self.rotation = _turn(-yaw_deg, 0, 1) @ _turn(pitch_deg, 1, 2) @ _turn(roll_deg, 2, 0)
        """(event, 3, 3): from stored X, Y and Z to east, north and up."""
        self.rotation[:, :2] = axes @ self.rotation[:, :2]

    def place(self, points: Points) -> Floats:
        """(N, 3) east, north and up as float64."""
        placed_m = np.empty((len(points), 3))
        for start, stop in blocks(0, len(points), _BLOCK_POINTS):
            event, stored = points.event[start:stop], points.stored[start:stop, :3].astype(np.float64)
            np.einsum("nij,nj->ni", self.rotation.take(event, axis=0), stored, out=placed_m[start:stop])
            placed_m[start:stop] += self.sensor_m.take(event, axis=0)
        return placed_m

    def position(self, east_m: ArrayLike, north_m: ArrayLike) -> tuple[Floats, Floats]:
        """(x, y) as in `geodesy`: longitude and latitude if `track.geographic`. NaN with no `origin`."""
        return (self.origin or LocalFrame(np.nan, np.nan, False)).to_position(east_m, north_m)


@dataclass(frozen=True, eq=False)
class Profile:
    """A cut along a line, in order of distance from its start."""

    along_m: Floats
    up_m: Floats
    which: Array
    """For a cloud, the rows of the points that were cut; for a surface, (N, 2) the row and column of each cell."""


def cloud_profile(placed_m: Array, start_m: ArrayLike, end_m: ArrayLike, width_m: float) -> Profile:
    """The points (N, 3) in an upright slab `width_m` thick between two places, each given by east and north first."""
    start, end = (np.asarray(place, np.float64)[:2] for place in (start_m, end_m))
    length_m = float(np.hypot(*(end - start)))
    east, north = (end - start) / length_m if length_m else (1.0, 0.0)
    rows, distances = [np.empty(0, np.intp)], [np.empty(0)]
    for first, last in blocks(0, len(placed_m), _BLOCK_POINTS):
        east_m, north_m = placed_m[first:last, 0] - start[0], placed_m[first:last, 1] - start[1]
        along_m, aside_m = east_m * east + north_m * north, east_m * north - north_m * east
        inside = np.flatnonzero((np.abs(aside_m) <= width_m / 2) & (along_m >= 0) & (along_m <= length_m))
        rows.append(first + inside)
        distances.append(along_m[inside])
    order = np.argsort(along_m := np.concatenate(distances), kind="stable")
    which = np.concatenate(rows)[order]
    return Profile(along_m[order], placed_m[which, 2].astype(np.float64), which)
