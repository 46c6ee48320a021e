"""Runs a detector down a picture of any length, a block at a time."""

from collections.abc import Callable

import numpy as np

from afterdive.analysis.detection.contract import Call, Detector, Sonograph, same_object
from afterdive.model.arrays import blocks
from afterdive.model.errors import Progress, part_of

BLOCK_ROWS, MARGIN_ROWS = 2400, 480
_SEAM_ROWS, _EDGE_ROWS = 120, 4

Draw = Callable[[int, int, Progress], Sonograph]
"""From the first row and the stop."""


def scan(rows: int, draw: Draw, detector: Detector, progress: Progress) -> list[Call]:
    """Every call, from the top down.

    A block is seen with a margin, so that an object on a seam is whole in both. The two may place its centre on
    opposite sides of the seam, so each answers for a little more than its own rows, and the doubles are then dropped.
    """
    spans, done, previous = list(blocks(0, rows, BLOCK_ROWS)), list[Call](), dict[Call, float]()
    for index, (start, stop) in enumerate(spans):
        step, first, last = (
            part_of(progress, index, len(spans)),
            max(start - MARGIN_ROWS, 0),
            min(stop + MARGIN_ROWS, rows),
        )
        found = detector.calls(draw(first, last, part_of(step, 0, 2)), part_of(step, 1, 2))
        # A wreck may be longer than the margin. The block that sees the whole of it wins.
        own = {
            call: call.confidence + (first + _EDGE_ROWS < call.top and call.bottom < last - _EDGE_ROWS)
            for call in (call.moved(0, first) for call in found)
            if start - _SEAM_ROWS <= call.row < stop + _SEAM_ROWS
        }
        done += _unbeaten(previous, own, wins_ties=True)
        previous = _unbeaten(own, previous, wins_ties=False)
    progress(1)
    return sorted([*done, *previous], key=lambda call: (call.row, call.column))


def _unbeaten(calls: dict[Call, float], rivals: dict[Call, float], *, wins_ties: bool) -> dict[Call, float]:
    """Those calls that no rival of more merit repeats."""
    boxes, merits = np.array([rival[:4] for rival in rivals]).reshape(-1, 4), np.array(list(rivals.values()))
    beats = np.greater if wins_ties else np.greater_equal
    return {
        c: merit for c, merit in calls.items() if not same_object(c, boxes[beats(merits, merit)], nested=True).any()
    }
