"""Which part of a swath is on screen. Plain arithmetic, with no Qt."""

import math

import numpy as np

from afterdive.analysis.swath import Swath
from afterdive.model.arrays import Floats

_LARGEST_CELL_PX = 48
_SHORT_LINE = 1.8
"""A line that fits once the picture is this much narrower than the screen is shown whole, and to scale."""


class Viewport:
    """`zoom` is 1 where the swath just fills the width. Further out, only the along-track scale shrinks.

    `across` is metres to starboard. `along` is metres up the line with `true_aspect`, else pings.
    """

    def __init__(self, swath: Swath) -> None:
        self.swath = swath
        self.width, self.height = 800, 600
        self.true_aspect = True
        self.zoom = 1.0
        self.middle_m = sum(swath.extent_m) / 2
        self.bottom = 0.0
        self._pings = np.arange(swath.stream.pings + 1, dtype=np.float64)

    @property
    def _edges(self) -> Floats:
        return self.swath.along_m if self.true_aspect else self._pings

    @property
    def length(self) -> float:
        return float(self._edges[-1])

    @property
    def _fit_m(self) -> float:
        return (self.swath.extent_m[1] - self.swath.extent_m[0]) / self.width

    @property
    def whole_line_zoom(self) -> float:
        return max(1.0, self.length / self.height / (self._fit_m if self.true_aspect else 1))

    @property
    def opening_zoom(self) -> float:
        return self.whole_line_zoom if self.whole_line_zoom <= _SHORT_LINE else 1.0

    @property
    def across_per_px(self) -> float:
        return self._fit_m * min(self.zoom, self.opening_zoom)

    @property
    def along_per_px(self) -> float:
        return self.zoom * (self._fit_m if self.true_aspect else 1)

    @property
    def squeeze(self) -> float:
        """How much more the picture is shrunk along the line than across it."""
        return self.zoom / min(self.zoom, self.opening_zoom)

    @property
    def span(self) -> float:
        return self.height * self.along_per_px

    def along_of(self, ping: float) -> float:
        return float(np.interp(ping, self._pings, self._edges))

    def ping_of(self, along: Floats | float) -> Floats:
        return np.asarray(np.interp(along, self._edges, self._pings))

    def along_at(self, y: Floats | float) -> Floats:
        # Whole pixels, so that a ping lands on the same rows as it scrolls and the speckle does not shimmer.
        return np.asarray((round(self.bottom / self.along_per_px) + self.height - y) * self.along_per_px)

    def y_of_along(self, along: Floats | float) -> Floats:
        return np.asarray((self.along_at(0) - along) / self.along_per_px)

    def y_of(self, ping: Floats | float) -> Floats:
        return self.y_of_along(np.interp(ping, self._pings, self._edges))

    def ping_at(self, y: Floats | float) -> Floats:
        """The fractional ping, held at the ends of the line."""
        return self.ping_of(self.along_at(y))

    def across_at(self, x: Floats | float) -> Floats:
        return np.asarray(self.middle_m + (x - self.width / 2) * self.across_per_px)

    def x_of(self, across_m: Floats | float) -> Floats:
        return np.asarray((across_m - self.middle_m) / self.across_per_px + self.width / 2)

    def visible_pings(self) -> tuple[int, int]:
        start = min(math.floor(self.ping_at(self.height)), self.swath.stream.pings - 1)
        return start, max(math.ceil(self.ping_at(0)), start + 1)

    def levels(self, pixel_ratio: float) -> tuple[int, int]:
        """The levels of detail, across and along, that give one or two cells to a device pixel."""
        cells = self.across_per_px / pixel_ratio / self.swath.cell_m
        # The line's mean advance, so that the level holds still while the speed varies.
        pings = self.along_per_px / pixel_ratio * self.swath.stream.pings / self.length
        return max(0, math.floor(math.log2(cells))), max(0, math.floor(math.log2(pings)))

    def settle(self) -> None:
        """Keeps the picture on screen."""
        finest = self.swath.cell_m / _LARGEST_CELL_PX / self._fit_m
        self.zoom = min(max(self.zoom, min(finest, 1.0)), self.whole_line_zoom)
        (left_m, right_m), half_m = self.swath.extent_m, self.width / 2 * self.across_per_px
        fits = right_m - left_m <= 2 * half_m
        self.middle_m = (left_m + right_m) / 2 if fits else min(max(self.middle_m, left_m + half_m), right_m - half_m)
        spare = self.length - self.span
        self.bottom = spare / 2 if spare < 0 else min(max(self.bottom, 0.0), spare)

    def zoom_about(self, zoom: float, x: float, y: float) -> None:
        """What is at (x, y) stays there."""
        across_m, along = float(self.across_at(x)), self.bottom + (self.height - y) * self.along_per_px
        self.zoom = zoom
        self.settle()
        self.middle_m = across_m - (x - self.width / 2) * self.across_per_px
        self.bottom = along - (self.height - y) * self.along_per_px
        self.settle()

    def centre_on(self, ping: float) -> None:
        self.bottom = self.along_of(ping) - self.span / 2
        self.settle()
