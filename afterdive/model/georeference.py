"""Where a picture or a map lies: what a file says of it, and the grid of pixels that follows."""

import math
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from afterdive.model.arrays import Floats
from afterdive.model.geodesy import LocalFrame, wrap_deg

GEODETIC = 4326
Point = tuple[float, float]


@cache
def _transformer(source: int, target: int) -> Any:
    import pyproj

    return pyproj.Transformer.from_crs(source, target, always_xy=True)


def reproject(source: int, target: int, x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
    """Positions from one EPSG system to another, NaN where it has none."""
    x, y = (np.array(values, np.float64) for values in _transformer(source, target).transform(x, y))
    known = np.isfinite(x) & np.isfinite(y)
    return np.where(known, x, np.nan), np.where(known, y, np.nan)


@dataclass(frozen=True)
class Resolution:
    """The side of a pixel, in degrees or else in metres."""

    size: float
    in_degrees: bool = False


@dataclass(frozen=True)
class Grid:
    """Pixel (row, column) has its centre at (`x` + column x `step_x`, `y` - row x `step_y`).

    Those are in the system `epsg`, or, where there is an `origin`, true metres east and north of that longitude and
    latitude.
    """

    x: float
    y: float
    step_x: float
    step_y: float
    epsg: int = GEODETIC
    origin: Point | None = None

    @property
    def crs(self) -> str:
        """The system of `x` and `y`, as PROJ and GDAL take it."""
        if self.origin is None:
            return f"EPSG:{self.epsg}"
        return f"+proj=aeqd +lon_0={self.origin[0]:.10f} +lat_0={self.origin[1]:.10f} +datum=WGS84 +units=m"

    def position(self, row: ArrayLike, column: ArrayLike) -> tuple[Floats, Floats]:
        """Longitude and latitude. A whole row and column is a pixel's centre."""
        x, y = np.broadcast_arrays(self.x + np.multiply(column, self.step_x), self.y - np.multiply(row, self.step_y))
        if self.origin is not None:
            return LocalFrame(*self.origin, geographic=True).to_position(x, y)
        if self.epsg == GEODETIC:
            return np.where(np.abs(x) > 180, wrap_deg(x), x), y
        return reproject(self.epsg, GEODETIC, x, y)

    def pixel(self, longitude_deg: ArrayLike, latitude_deg: ArrayLike) -> tuple[Floats, Floats]:
        """The inverse of `position`."""
        if self.origin is not None:
            x, y = LocalFrame(*self.origin, geographic=True).to_metres(longitude_deg, latitude_deg)
        elif self.epsg == GEODETIC:
            x, y = self.x + wrap_deg(np.subtract(longitude_deg, self.x)), np.asarray(latitude_deg, np.float64)
        else:
            x, y = reproject(GEODETIC, self.epsg, longitude_deg, latitude_deg)
        return (self.y - y) / self.step_y, (x - self.x) / self.step_x

    def pixel_m(self, row: float, column: float) -> Point:
        """The height and width of a pixel on the ground."""
        x, y = self.position([row, row + 1, row], [column, column, column + 1])
        height_m, width_m = np.hypot(*LocalFrame(x[0], y[0], geographic=True).to_metres(x[1:], y[1:]))
        return float(height_m), float(width_m)


@dataclass(frozen=True)
class Georeference:
    """What a file says about one frame, map or cloud. None is what it leaves out."""

    epsg: int = GEODETIC
    """The system of `corners`: longitude and latitude, or a UTM zone."""
    corners: tuple[Point, Point] | None = None
    """(x, y) of the centres of the bottom-left and the top-right pixel."""
    centre: Point | None = None
    """Longitude and latitude."""
    row_resolution: Resolution | None = None
    """From one row to the next: north to south."""
    column_resolution: Resolution | None = None

    def cell_m(self, latitude_deg: float) -> Point | None:
        """The stated resolution as metres between rows, and between columns. Degrees need the latitude."""
        rows, columns = self.row_resolution or self.column_resolution, self.column_resolution or self.row_resolution
        if rows is None or columns is None:
            return None
        east_m, north_m = _degree_m(latitude_deg)
        cell = rows.size * (north_m if rows.in_degrees else 1), columns.size * (east_m if columns.in_degrees else 1)
        return cell if all(map(math.isfinite, cell)) else None

    def grid(self, rows: int, columns: int) -> Grid | None:
        """The pixels of a north-up picture of this size. The corners outrank the centre and the resolution."""
        if self.corners is not None:
            return self._between_corners(self.corners, rows, columns)
        if self.centre is None or (cell_m := self.cell_m(self.centre[1])) is None:
            return None
        if all(each is None or each.in_degrees for each in (self.row_resolution, self.column_resolution)):
            (x, y), origin, (step_y, step_x) = self.centre, None, self._steps(self.centre[1])
        else:
            (x, y), origin, (step_y, step_x) = (0.0, 0.0), self.centre, cell_m
        return Grid(x - step_x * (columns - 1) / 2, y + step_y * (rows - 1) / 2, step_x, step_y, origin=origin)

    def _steps(self, y: float) -> Point:
        """The stated resolution in the units of `epsg`, or zeros."""
        if self.epsg != GEODETIC and self.corners is not None:
            return self.cell_m(math.nan) or (0.0, 0.0)
        (row_m, column_m), (east_m, north_m) = self.cell_m(y) or (0.0, 0.0), _degree_m(y)
        return row_m / north_m, column_m / east_m

    def _between_corners(self, corners: tuple[Point, Point], rows: int, columns: int) -> Grid | None:
        (left, bottom), (right, top) = corners
        width = right - left + (360 if self.epsg == GEODETIC and left - right > 180 else 0)
        # The corners of a single row or column say nothing of its size.
        stated_y, stated_x = self._steps(top) if min(rows, columns) < 2 else (0.0, 0.0)
        step_x = width / (columns - 1) if columns > 1 else stated_x
        step_y = (top - bottom) / (rows - 1) if rows > 1 else stated_y
        return Grid(left, top, step_x, step_y, self.epsg) if step_x and step_y else None


def _degree_m(latitude_deg: float) -> Point:
    """Metres in a degree of longitude, and in one of latitude."""
    step = 1e-4
    frame = LocalFrame(0.0, latitude_deg, geographic=True)
    east_m, north_m = frame.to_metres([step, 0.0], [latitude_deg, latitude_deg + step])
    return max(float(east_m[0]) / step, 1e-9), float(north_m[1]) / step
