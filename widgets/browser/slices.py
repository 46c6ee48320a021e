"""Reads as much of a dataset as a table, a curve or an image can show. Nothing here is for the GUI thread."""

import math
from dataclasses import dataclass

import numpy as np

from afterdive.model.arrays import Array, Floats, blocks, envelope
from afterdive.model.errors import Progress
from afterdive.model.text import show_value
from afterdive.model.tree import Node, RawTree

PAGE_ROWS, PAGE_COLUMNS = 200, 50
_CURVE_BUCKETS, _CURVE_BLOCK, _MOST_SCANNED = 2000, 1 << 20, 1 << 28
_IMAGE_SIDE = 1024


@dataclass(frozen=True)
class Slice:
    """A dataset with its leading axes fixed at `fixed`, and one member of its type chosen."""

    source: RawTree
    node: Node
    fixed: tuple[int, ...]
    field: str

    def _read(self, *free: slice) -> Array:
        return self.source.read(self.node.key, (*self.fixed, *free))

    def _numbers(self, *free: slice) -> Floats:
        values = self._read(*free)
        values = values[self.field] if self.field else values
        with np.errstate(invalid="ignore"):
            numbers: Floats = (np.abs(values) if values.dtype.kind == "c" else values).astype(np.float64)
        return np.where(np.isfinite(numbers), numbers, np.nan)

    def page(self, row: int, column: int) -> tuple[list[str], list[list[str]]]:
        """Headings, and rows of text."""
        axes = len(self.node.shape or ()) - len(self.fixed)
        values = self._read(*(slice(row, row + PAGE_ROWS), slice(column, column + PAGE_COLUMNS))[:axes])
        if axes == 2:
            headings = [str(column + index) for index in range(values.shape[1])]
            return headings, [[show_value(cell) for cell in cells] for cells in values]
        records = values if axes else [values[()]]
        if self.node.fields:
            return list(self.node.fields), [[show_value(record[f]) for f in self.node.fields] for record in records]
        return ["Value"], [[show_value(record)] for record in records]

    def curve(self, start: int, stop: int, progress: Progress) -> tuple[Floats, Floats]:
        """Indices and values along the last axis, thinned so that every peak remains."""
        step = math.ceil((stop - start) / _MOST_SCANNED)
        pieces = []
        for first, last in blocks(start, stop, _CURVE_BLOCK * step):
            progress((first - start) / (stop - start))
            buckets = math.ceil(_CURVE_BUCKETS * (last - first) / (stop - start))
            at, values = envelope(self._numbers(slice(first, last, step)), buckets)
            pieces.append((first + at * step, values))
        return np.concatenate([at for at, _ in pieces]), np.concatenate([values for _, values in pieces])

    def image(self, rows: tuple[int, int], columns: tuple[int, int], progress: Progress) -> tuple[Floats, int, int]:
        """Values as (row, column), and the step taken along each axis."""
        down, across = (math.ceil((stop - start) / _IMAGE_SIDE) for start, stop in (rows, columns))
        bands = []
        for first, last in blocks(*rows, 32 * down):
            progress((first - rows[0]) / (rows[1] - rows[0]))
            bands.append(self._numbers(slice(first, last, down), slice(*columns, across)))
        return np.concatenate(bands), down, across
