"""Splits a box around an object into its highlight and its shadow."""

import numpy as np
from scipy import ndimage

from afterdive.analysis.detection.contract import Call, Sonograph
from afterdive.model.arrays import Array

_LEAST_HIGHLIGHT, _SHADOW = 1.25, 0.6
"""As shares of the seabed's level nearby."""
_PART_OF_OBJECT = 0.2
"""A bright patch with less than this share of the main one's echo is speckle."""
_CONTEXT_ROWS = 40


def _highlight(ratio: Array) -> Array | None:
    """Which pixels of a box are the object's own echo."""
    smooth = ndimage.gaussian_filter(ratio, 0.8)
    bright = smooth > max(_LEAST_HIGHLIGHT, 1 + 0.4 * (smooth.max() - 1))
    patches, count = ndimage.label(ndimage.binary_dilation(bright))
    if not count:
        return None
    echoes = np.bincount(patches[bright], smooth[bright] - 1, count + 1)
    return np.asarray(bright & (echoes >= _PART_OF_OBJECT * echoes.max())[patches])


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
    level = np.median(picture.grey[max(rows.start - reach, 0) : rows.stop + reach], axis=0)
    level = ndimage.uniform_filter1d(level, 5).clip(0.3 * np.median(level[columns]) + 1)
    ratio = np.where(picture.seabed[rows], picture.grey[rows] / level, 1)
    if (bright := _highlight(ratio[:, columns])) is None:
        return call
    in_rows, in_columns = np.flatnonzero(bright.any(axis=1)), np.flatnonzero(bright.any(axis=0)) + columns.start
    top, bottom, left, right = int(in_rows[0]), int(in_rows[-1]) + 1, int(in_columns[0]), int(in_columns[-1]) + 1
    beyond = ratio[top:bottom, right:] if call.column >= picture.nadir_column else ratio[top:bottom, :left][:, ::-1]
    shadow_px = _shadow_px(beyond[:, : 3 * (columns.stop - columns.start)])
    return Call(left, rows.start + top, right, rows.start + bottom, call.confidence, call.category, shadow_px)
