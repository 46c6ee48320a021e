"""A swath drawn for a detector: levelled, in square pixels of slant range, with its water column blacked out."""

import math

import numpy as np
from PIL import Image

from afterdive.analysis import contrast
from afterdive.analysis.detection.contract import Sonograph
from afterdive.analysis.geolocation import AltitudeSource, Geometry
from afterdive.analysis.swath import Spot, Swath
from afterdive.analysis.waterfall import Processing, StripRequest, Waterfall
from afterdive.model.arrays import Array, Floats, blocks
from afterdive.model.errors import AfterdiveError, Progress

_PIXEL_M = 0.1
_FEWEST_COLUMNS, _MOST_COLUMNS = 400, 4096
_SEABED_GREY = 70
_STRIP_PINGS = 256


class SwathPicture:
    """Row 0 starts at the first ping, and port is on the left. It reads the file."""

    def __init__(self, swath: Swath) -> None:
        self.swath = swath
        self.damage: list[AfterdiveError] = []
        """Why some pings were left blank."""
        self._waterfall = Waterfall(swath)
        self._geometry = Geometry(swath.stream, AltitudeSource.TRACKED)
        left_m, right_m = swath.extent_m
        span_m = right_m - left_m
        self.pixel_m = max(min(_PIXEL_M, span_m / _FEWEST_COLUMNS), swath.cell_m / 2, span_m / _MOST_COLUMNS)
        if not swath.has_range:
            self.pixel_m = max(self.pixel_m, swath.cell_m)
        self._level = max(math.floor(math.log2(self.pixel_m / swath.cell_m) - 0.5), 0)
        self.nadir_column = math.floor(-left_m / self.pixel_m)
        self.columns = max(self.nadir_column + math.floor(right_m / self.pixel_m), 1)
        self.rows = max(math.floor(swath.along_m[-1] / self.pixel_m), 1)
        self._ping_edges = np.arange(swath.stream.pings + 1, dtype=np.float64)

    def _pings(self, rows: Array | float) -> Floats:
        return np.asarray(np.interp(rows * self.pixel_m, self.swath.along_m, self._ping_edges))

    def spot(self, column: float, row: float) -> Spot:
        return Spot(float(self._pings(row)), (column - self.nadir_column) * self.pixel_m)

    def _water_m(self, start: int, stop: int) -> Floats:
        """The nearer of the logged and the tracked seabed: one wrong altitude must not hide an object."""
        try:
            self._geometry.prepare(start, stop)
        except AfterdiveError as error:
            self.damage.append(error)
        channel, pings = self.swath.channels[0], np.arange(start, stop)
        nearer_m = np.fmin(self._geometry.nadir_m(channel, pings), self._geometry.logged_nadir_m(channel, pings))
        return np.nan_to_num(nearer_m)

    def _strip(self, start: int, stop: int) -> tuple[Array, Array]:
        """Grey, and whether it is seabed, as (ping, column)."""
        codes = self._waterfall.strip(StripRequest(Processing(), self._level, 0, start, stop), damage=self.damage)
        cells_a_pixel = self.pixel_m / (self.swath.cell_m * 2**self._level)
        left = max(self.swath.columns(self._level)[0] - self.nadir_column * cells_a_pixel, 0)
        box = left, 0, min(left + self.columns * cells_a_pixel, codes.shape[1]), len(codes)
        greys = np.minimum(contrast.strengths() * _SEABED_GREY, 400).astype(np.float32)
        size = self.columns, len(codes)
        grey = np.asarray(Image.fromarray(greys[codes]).resize(size, Image.Resampling.BILINEAR, box))
        recorded = np.asarray(Image.fromarray(codes > 0).resize(size, Image.Resampling.NEAREST, box))
        slant_m = np.abs(np.arange(self.columns) + 0.5 - self.nadir_column) * self.pixel_m
        seabed = recorded & (slant_m >= self._water_m(start, stop)[:, None])
        return grey * seabed, seabed

    def draw(self, start: int, stop: int, progress: Progress) -> Sonograph:
        """Each row is the mean of the pings that it covers, or lies between the two nearest."""
        pings, edges = self.swath.stream.pings, self._pings(np.arange(start, stop + 1))
        middles, halves = (edges[:-1] + edges[1:]) / 2, np.maximum(np.diff(edges), 1) / 2
        low, high = (middles - halves).clip(0, pings), (middles + halves).clip(0, pings)
        first, last = math.floor(low.min()), math.ceil(high.max())
        grey, seabed = (np.zeros((stop - start, self.columns), np.float32) for _ in range(2))
        for begin, end in blocks(first, last, _STRIP_PINGS):
            progress((begin - first) / (last - first))
            rows, ping = np.flatnonzero((high > begin) & (low < end)), np.arange(begin, end)
            covered = (np.minimum(high[rows, None], ping + 1) - np.maximum(low[rows, None], ping)).clip(0)
            shares = (covered / (high - low)[rows, None]).astype(np.float32)
            for total, values in zip((grey, seabed), self._strip(begin, end), strict=True):
                total[rows] += shares @ values
        shown = grey.round().clip(0, 255).astype(np.uint8)
        scale_m = self.pixel_m if self.swath.has_range else None
        return Sonograph(shown, np.dstack([shown] * 3), seabed > 0.5, self.nadir_column, scale_m)
