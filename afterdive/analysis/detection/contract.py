"""What a detector is given, and what it answers. docs/detection.md makes both public."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from afterdive.model.arrays import Array
from afterdive.model.errors import Progress

_SAME_OBJECT_OVERLAP = 0.45
_LIKE_AREAS = 6.0


@dataclass(frozen=True, eq=False)
class Sonograph:
    """A waterfall picture, or a stretch of a stream drawn as one. Strong returns are bright."""

    grey: Array
    """Bytes as (row, column)."""
    rgb: Array
    """Bytes as (row, column, 3)."""
    seabed: Array
    """As (row, column): False in the water column, and where nothing was recorded."""
    nadir_column: int | None
    """The first column to the right of the track, if that is known."""
    pixel_m: float | None = None


class Call(NamedTuple):
    """A box in pixels from the picture's top left corner."""

    left: float
    top: float
    right: float
    bottom: float
    confidence: float
    category: str = ""
    shadow_px: float = 0.0
    """How far the shadow reaches beyond the box, where that was measured."""

    @property
    def row(self) -> float:
        return (self.top + self.bottom) / 2

    @property
    def column(self) -> float:
        return (self.left + self.right) / 2

    def moved(self, columns: float, rows: float) -> "Call":
        return self._replace(
            left=self.left + columns, top=self.top + rows, right=self.right + columns, bottom=self.bottom + rows
        )

    def scaled(self, across: float, along: float) -> "Call":
        return self._replace(
            left=self.left * across, top=self.top * along, right=self.right * across, bottom=self.bottom * along
        )

    def pixels(self) -> tuple[slice, slice]:
        """The rows and columns that it touches."""
        return (
            slice(max(int(self.top), 0), max(int(np.ceil(self.bottom)), 0)),
            slice(max(int(self.left), 0), max(int(np.ceil(self.right)), 0)),
        )


@dataclass(frozen=True)
class Detector:
    name: str
    find: Callable[[Sonograph, Progress], Iterable[Call]]
    version: str = ""
    """Tells two models of one name apart."""

    def calls(self, picture: Sonograph, progress: Progress) -> list[Call]:
        """The most confident first, cut to the picture, without those that touch no seabed."""
        rows, columns = picture.grey.shape
        cut = (
            c._replace(left=max(c.left, 0), top=max(c.top, 0), right=min(c.right, columns), bottom=min(c.bottom, rows))
            for c in self.find(picture, progress)
        )
        kept = (c for c in cut if c.left < c.right and c.top < c.bottom and picture.seabed[c.pixels()].any())
        return sorted(kept, key=lambda call: -call.confidence)


def same_object(call: Call, boxes: Array, *, nested: bool) -> Array:
    """Which of some (left, top, right, bottom) overlap a call so much that they are on its object.

    With `nested`, so is a box of like size that holds the call's centre, or whose centre the call holds.
    """
    box = np.array(call[:4])
    shared = (np.minimum(boxes[:, 2:], box[2:]) - np.maximum(boxes[:, :2], box[:2])).clip(0).prod(axis=1)
    sizes, size = boxes[:, 2:] - boxes[:, :2], box[2:] - box[:2]
    areas, area = sizes.prod(axis=1), size.prod()
    same: Array = shared > _SAME_OBJECT_OVERLAP * (areas + area - shared)
    if nested:
        apart = np.abs(boxes[:, :2] + boxes[:, 2:] - box[:2] - box[2:])
        holds = (apart <= sizes).all(axis=1) | (apart <= size).all(axis=1)
        same |= holds & (np.maximum(areas, area) < _LIKE_AREAS * np.minimum(areas, area))
    return same


def distinct(calls: Iterable[Call], *, nested: bool = False) -> list[Call]:
    """Non-maximum suppression: the most confident call on each object, whatever its class."""
    ordered = sorted(calls, key=lambda call: -call.confidence)
    boxes, kept = np.empty((len(ordered), 4)), list[Call]()
    for call in ordered:
        if not same_object(call, boxes[: len(kept)], nested=nested).any():
            boxes[len(kept)] = call[:4]
            kept.append(call)
    return kept
