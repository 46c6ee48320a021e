"""Where a surface map's cells lie in the world, and how it looks lit from the side."""

import numpy as np
from numpy.typing import ArrayLike

from afterdive.analysis.clouds import Profile, level_axes, location, origin_of
from afterdive.analysis.geolocation import Location
from afterdive.model.arrays import Array, Floats
from afterdive.model.geodesy import LocalFrame
from afterdive.model.surfaces import SurfaceStream

_RELIEF_COLOURS = np.array([(38, 52, 128), (36, 124, 168), (84, 184, 150), (214, 214, 122), (240, 170, 100)])
"""From the deepest to the shallowest."""
_MOST_PROFILE_CELLS = 4000


class Grid:
    """One map's cells at true east and north of its stream's first position, in metres. Nothing here reads the file.

    Rows and columns may be fractions, and broadcast together; whole numbers are the centres of cells. A map that lacks
    a position or a cell size is not `placed`: it is laid out from east 0, north 0, with cells of 1 m if need be.
    """

    def __init__(self, stream: SurfaceStream, map: int = 0) -> None:
        stream.check_index(map)
        record = stream.track[map : map + 1]
        self.origin, self._anchor = origin_of(stream.track), origin_of(record)
        self.sized = bool(np.isfinite(stream.cell_m[map]).all())
        self.placed = self.sized and self._anchor is not None
        self.cell_east_m, self.cell_south_m = (float(size_m) if self.sized else 1.0 for size_m in stream.cell_m[map])
        at_m, axes = level_axes(record, self._anchor and self.origin)
        self._at_m, self._steps_m = at_m[0], axes[0] * [self.cell_east_m, -self.cell_south_m]

    def metres(self, row: ArrayLike, column: ArrayLike) -> tuple[Floats, Floats]:
        """East and north of the stream's origin."""
        east_m, north_m = (
            at_m + steps_m[0] * np.asarray(column) + steps_m[1] * np.asarray(row)
            for at_m, steps_m in zip(self._at_m, self._steps_m, strict=True)
        )
        return east_m, north_m

    def cell(self, east_m: ArrayLike, north_m: ArrayLike) -> tuple[Floats, Floats]:
        """The inverse of `metres`: row and column."""
        east, north = np.asarray(east_m) - self._at_m[0], np.asarray(north_m) - self._at_m[1]
        column, row = (steps[0] * east + steps[1] * north for steps in np.linalg.inv(self._steps_m))
        return row, column

    def position(self, row: ArrayLike, column: ArrayLike) -> tuple[Floats, Floats]:
        """(x, y) as in `geodesy`; NaN unless the map is `placed`."""
        anchor = self._anchor if self._anchor and self.sized else LocalFrame(np.nan, np.nan, False)
        rows, columns = np.broadcast_arrays(row, column)
        return anchor.to_position(columns * self.cell_east_m, rows * -self.cell_south_m)

    def cell_at(self, x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
        """The inverse of `position`: row and column."""
        anchor = self._anchor if self._anchor and self.sized else LocalFrame(np.nan, np.nan, False)
        east_m, north_m = anchor.to_metres(x, y)
        return north_m / -self.cell_south_m, east_m / self.cell_east_m


def locate_surface(stream: SurfaceStream, at: tuple[int, int, int]) -> Location:
    """The place and time of the centre of the cell at (map, row, column)."""
    stream.check_index(*at)
    return location(Grid(stream, at[0]).position(at[1], at[2]), stream.track.geographic, stream.track.time_s[at[0]])


def _slope(up_m: Floats, step_m: float) -> Floats:
    """Along axis 0: from both neighbours, or from the one that is not a hole."""
    steps = np.diff(up_m, axis=0, prepend=np.nan, append=np.nan)
    sides = np.isfinite(steps[:-1]).astype(np.float32) + np.isfinite(steps[1:])
    steps = np.nan_to_num(steps)
    slope: Floats = (steps[:-1] + steps[1:]) / np.maximum(sides, 1) / step_m
    return slope


def shaded_relief(
    elevation_m: Array,
    cell_east_m: float,
    cell_south_m: float,
    *,
    exaggeration: float = 1.0,
    colours: Array | None = None,
    limits_m: tuple[float, float] | None = None,
) -> Array:
    """(row, column, 4) RGBA bytes, lit from 45 degrees up in the north-west. Holes are transparent.

    `colours` is (N, 3) bytes from low to high, spread over `limits_m`: by default the 1st to the 99th percentile.
    """
    solid = np.isfinite(elevation_m)
    picture = np.zeros((*elevation_m.shape, 4), np.uint8)
    if not solid.any():
        return picture
    up_m = np.where(solid, elevation_m, np.nan).astype(np.float64)
    south, east = _slope(up_m, cell_south_m) * exaggeration, _slope(up_m.T, cell_east_m).T * exaggeration
    lit = ((0.5 * east + 0.5 * south + np.sqrt(0.5)) / np.sqrt(1 + east**2 + south**2)).clip(0, 1)[solid]
    low_m, high_m = limits_m or np.percentile(up_m[solid], [1, 99])
    share = (up_m[solid] - low_m) / (high_m - low_m) if high_m > low_m else np.full(len(lit), 0.5)
    table = _RELIEF_COLOURS if colours is None else colours
    for band in range(3):
        colour = np.interp(share, np.linspace(0, 1, len(table)), table[:, band])
        picture[..., band][solid] = (colour * (0.25 + 0.9 * lit)).clip(0, 255).round()
    picture[..., 3] = solid * 255
    return picture


def surface_profile(stream: SurfaceStream, map: int, start_m: ArrayLike, end_m: ArrayLike) -> Profile:
    """The cells under a line between two places in `Grid.metres`; NaN in holes and off the map. Reads the file."""
    ends_m = np.array([np.asarray(place, np.float64)[:2] for place in (start_m, end_m)])
    rows, columns = Grid(stream, map).cell(ends_m[:, 0], ends_m[:, 1])
    crossed = max(abs(rows[1] - rows[0]), abs(columns[1] - columns[0]))
    share = np.linspace(0, 1, min(max(int(np.ceil(crossed - 1e-6)), 1) + 1, _MOST_PROFILE_CELLS))
    row, column = (np.rint(np.interp(share, [0, 1], ends)).astype(np.intp) for ends in (rows, columns))
    inside = (row >= 0) & (row < stream.rows) & (column >= 0) & (column < stream.columns)
    up_m = np.full(len(share), np.nan)
    for band in np.unique(row[inside] // stream.block_rows):
        here = inside & (row // stream.block_rows == band)
        top, left = row[here].min(), column[here].min()
        window = stream.read(map, slice(top, row[here].max() + 1), slice(left, column[here].max() + 1))
        up_m[here] = window[row[here] - top, column[here] - left]
    return Profile(share * np.hypot(*(ends_m[1] - ends_m[0])), up_m, np.column_stack([row, column]))
