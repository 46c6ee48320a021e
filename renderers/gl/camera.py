"""A parallel projection, so that one scale holds across the whole picture."""

import itertools
import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from afterdive.model.arrays import Floats

Place = tuple[float, float, float]
"""Metres east, north and up."""

_FINEST_M, _COARSEST_M = 1e-4, 1e5
_MARGIN = 0.82


def place_of(values: ArrayLike) -> Place:
    east_m, north_m, up_m = np.asarray(values, np.float64).tolist()
    return east_m, north_m, up_m


def box_corners(box: Floats) -> Floats:
    """Every corner of a box given as (2, axes): the lowest and the highest of each."""
    return np.array(list(itertools.product(*box.T)), np.float64)


@dataclass(frozen=True)
class Camera:
    target: Place = (0.0, 0.0, 0.0)
    """What is in the middle of the picture."""
    heading_deg: float = 20.0
    """The way it looks, clockwise from north."""
    tilt_deg: float = 38.0
    """How far it looks down: 0 is from the side, and 90 from above."""
    metres_per_px: float = 1.0
    exaggeration: float = 1.0
    width: int = 1
    height: int = 1

    @cached_property
    def axes(self) -> Floats:
        """Rows of unit vectors: rightward and downward on screen, and away from the eye."""
        heading, tilt = math.radians(self.heading_deg), math.radians(self.tilt_deg)
        right = np.array([math.cos(heading), -math.sin(heading), 0])
        away = np.array([math.sin(heading) * math.cos(tilt), math.cos(heading) * math.cos(tilt), -math.sin(tilt)])
        return np.array([right, np.cross(away, right), away])

    @cached_property
    def matrix(self) -> Floats:
        """From metres off the target to pixels along `axes`."""
        return self.axes * (1, 1, self.exaggeration) / self.metres_per_px

    @property
    def _middle(self) -> Floats:
        return np.array([self.width / 2, self.height / 2, 0])

    def project(self, places: ArrayLike) -> Floats:
        """(..., 3): x and y from the top left corner, and distance beyond the target, all in pixels."""
        pixels: Floats = (np.asarray(places, np.float64) - self.target) @ self.matrix.T + self._middle
        return pixels

    def unproject(self, pixels: ArrayLike) -> Floats:
        places: Floats = (np.asarray(pixels, np.float64) - self._middle) @ np.linalg.inv(self.matrix).T + self.target
        return places

    def on_level(self, x: float, y: float, up_m: float) -> Place:
        """Where a pixel's ray meets a level plane or, if it only grazes it, passes the target."""
        start, further = self.unproject([(x, y, 0), (x, y, 1)])
        if abs(self.tilt_deg) < 5:
            return place_of(start)
        return place_of(start + (further - start) * (up_m - start[2]) / (further[2] - start[2]))

    def window(self, box: Floats) -> Floats:
        """(2, 2): the least and the most east and north at which any part of a box can be on screen."""
        if abs(self.tilt_deg) < 5:
            return box[:, :2]
        seen = np.array([self.on_level(*at) for at in itertools.product((0, self.width), (0, self.height), box[:, 2])])
        return np.array([seen.min(axis=0), seen.max(axis=0)]).clip(box[0], box[1])[:, :2]

    def _holding(self, place: ArrayLike, before: "Camera") -> "Camera":
        """Moved so that a place is on the pixel where `before` had it."""
        x, y, _ = before.project(place)
        return replace(self, target=place_of(np.add(self.target, place) - self.unproject((x, y, 0))))

    def orbited(self, right_deg: float, down_deg: float, pivot: Place | None = None) -> "Camera":
        heading_deg, tilt_deg = (self.heading_deg + right_deg) % 360, min(max(self.tilt_deg + down_deg, -90), 90)
        return replace(self, heading_deg=heading_deg, tilt_deg=tilt_deg)._holding(pivot or self.target, self)

    def panned(self, right_px: float, down_px: float) -> "Camera":
        """The picture moves by so much."""
        return replace(self, target=place_of(self.unproject(self._middle - (right_px, down_px, 0))))

    def zoomed(self, factor: float, x: float, y: float) -> "Camera":
        """Magnified about a pixel."""
        metres_per_px = min(max(self.metres_per_px / factor, _FINEST_M), _COARSEST_M)
        return replace(self, metres_per_px=metres_per_px)._holding(self.unproject((x, y, 0)), self)

    def fitted(self, places: Floats) -> "Camera":
        """Shows all of (n, 3) places from the same direction."""
        pixels = self.project(places)
        low, high = pixels.min(axis=0), pixels.max(axis=0)
        share = float(((high - low)[:2] / (self.width, self.height)).max()) / _MARGIN
        metres_per_px = share * self.metres_per_px if share > 0 else 0.02
        return replace(
            self,
            target=place_of(self.unproject((low + high) / 2)),
            metres_per_px=min(max(metres_per_px, _FINEST_M), _COARSEST_M),
        )

    def to_clip(self, origin: ArrayLike, box: Floats) -> tuple[Floats, Floats, float]:
        """For places given from `origin`: the matrix and the shift to OpenGL's cube, and the cube's depth in pixels.

        All of `box` lies between the near and far faces. The picture is upside down, so that its top row is read first.
        """
        away_px = self.project(box_corners(box))[:, 2]
        depth_px = 1.02 * float(np.ptp(away_px)) + 2
        half = np.array([self.width, self.height, depth_px]) / 2
        centre = (self.width / 2, self.height / 2, (away_px.min() + away_px.max()) / 2)
        return self.matrix / half[:, None], (self.project(origin) - centre) / half, depth_px
