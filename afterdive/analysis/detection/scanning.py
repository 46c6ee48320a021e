"""Runs a detector down a picture of any length, a block at a time."""

from collections.abc import Callable

import numpy as np

from afterdive.analysis.detection.contract import Call, Detector, Sonograph, same_object
from afterdive.model.arrays import blocks
from afterdive.model.errors import Progress, part_of

BLOCK_ROWS, MARGIN_ROWS = 2400, 480
_SEAM_ROWS = 120

Draw = Callable[[int, int, Progress], Sonograph]
"""From the first row and the stop."""


def scan(rows: int, draw: Draw, detector: Detector, progress: Progress) -> list[Call]:
    """Every call, from the top down.

    A block is seen with a margin, so that an object on a seam is whole in both. The two may place its centre on
    opposite sides of the seam, so each answers for a little more than its own rows, and the doubles are then dropped.
    """
    spans, done, previous = list(blocks(0, rows, BLOCK_ROWS)), list[Call](), list[Call]()
    for index, (start, stop) in enumerate(spans):
        step, first = part_of(progress, index, len(spans)), max(start - MARGIN_ROWS, 0)
        picture = draw(first, min(stop + MARGIN_ROWS, rows), part_of(step, 0, 2))
        found = (call.moved(0, first) for call in detector.calls(picture, part_of(step, 1, 2)))
        own = [call for call in found if start - _SEAM_ROWS <= call.row < stop + _SEAM_ROWS]
        done += _unmatched(previous, own, ties=True)
        previous = _unmatched(own, previous, ties=False)
    progress(1)
    return sorted(done + previous, key=lambda call: (call.row, call.column))


def _unmatched(calls: list[Call], rivals: list[Call], *, ties: bool) -> list[Call]:
    """Those calls that no more confident rival repeats. `ties` says whether they win when equal."""
    boxes = np.array([rival[:4] for rival in rivals]).reshape(-1, 4)
    confidences = np.array([rival.confidence for rival in rivals])
    beats = np.greater if ties else np.greater_equal
    return [c for c in calls if not same_object(c, boxes[beats(confidences, c.confidence)], nested=True).any()]
