"""Splits a box around an object into its highlight and its shadow."""

import numpy as np
from scipy import ndimage

from afterdive.analysis.detection.contract import Call, Sonograph
from afterdive.model.arrays import Array

_LEAST_HIGHLIGHT, _FOLLOWED, _SHADOW = 1.25, 2.2, 0.6
"""As shares of the seabed's level nearby."""
_PART_OF_OBJECT = 0.2
"""A bright patch with less than this share of the main one's echo is speckle."""
_CONTEXT_ROWS = 40


def bounds(flags: Array) -> tuple[int, int, int, int]:
    """Left, top, right and bottom of the pixels that are set."""
    rows, columns = np.nonzero(flags)
    return int(columns.min()), int(rows.min()), int(columns.max()) + 1, int(rows.max()) + 1


def _highlight(ratio: Array, box: tuple[slice, slice]) -> Array | None:
    """Which pixels are the echo of the object in a box. A strong one, such as a pipe's, is followed out of the box."""
    smooth, boxed = ndimage.gaussian_filter(ratio, 0.8), np.zeros(ratio.shape, bool)
    boxed[box] = True
    threshold = max(_LEAST_HIGHLIGHT, 1 + 0.4 * (smooth[box].max() - 1))
    bright = boxed & (smooth > threshold)
    patches, count = ndimage.label(ndimage.binary_dilation(bright))
    if not count:
        return None
    echoes = np.bincount(patches[bright], smooth[bright] - 1, count + 1)
    own = bright & (echoes >= _PART_OF_OBJECT * echoes.max())[patches]
    return np.asarray(ndimage.binary_propagation(own, np.ones((3, 3)), own | (smooth > max(threshold, _FOLLOWED))))


def _shadow_px(beyond: Array) -> float:
    """The length of the dark run that starts each row, for the rows with the longest. 0 if its end is not seen."""
    if not beyond.size:
        return 0.0
    darkness = np.cumsum(_SHADOW - np.minimum(beyond, 1), axis=1)
    ends = np.where(darkness.max(axis=1) > 0, darkness.argmax(axis=1) + 1, 0)
    length = float(np.quantile(ends, 0.75))
    return length if 3 <= length < beyond.shape[1] - 2 else 0.0


def on_highlight(picture: Sonograph, call: Call) -> Call:
    """The call with its box drawn in around the highlight, or as it was if nothing in it is bright."""
    rows, columns = call.pixels()
    if picture.nadir_column is None or not picture.seabed[rows, columns].any():
        return call
    reach = max(_CONTEXT_ROWS, 2 * (rows.stop - rows.start))
    first, start = max(rows.start - reach, 0), max(columns.start - 3 * reach, 0)
    around = slice(first, rows.stop + reach), slice(start, columns.stop + 3 * reach)
    box, grey = call.moved(-start, -first).pixels(), picture.grey[around]
    level = ndimage.uniform_filter1d(np.median(grey, axis=0), 5)
    ratio = np.where(picture.seabed[around], grey / level.clip(0.5 * np.median(level) + 1), 1)
    if (bright := _highlight(ratio, box)) is None:
        return call
    left, top, right, bottom = bounds(bright)
    beyond = ratio[top:bottom, right:] if call.column >= picture.nadir_column else ratio[top:bottom, :left][:, ::-1]
    return Call(left, top, right, bottom, call.confidence, call.category, _shadow_px(beyond)).moved(start, first)
