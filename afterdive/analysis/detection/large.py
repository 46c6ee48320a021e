"""Finds what is too large for the network, such as a wreck: a wide patch of highlight and shadow."""

from collections.abc import Iterator

import numpy as np
from PIL import Image
from scipy import ndimage

from afterdive.analysis.detection.contract import Call, Sonograph
from afterdive.analysis.detection.highlight import bounds
from afterdive.model.arrays import Array

CELL_M = 0.25
_BRIGHT, _DARK = 1.55, 0.45
"""As shares of the seabed's level at that range."""
_SPREADS = 4.0
"""On rough seabed a highlight must also stand this many spreads above the level."""
_GAP_M, _SHORE_M, _BEAM_M = 1.25, 1.5, 5.0
_LEAST_LENGTH_M, _LEAST_AREA_M2, _LEAST_BRIGHT_M2 = 4.0, 6.0, 1.5
_EVEN_AREA_M2 = 15.0
"""The area of highlight and shadow that earns half of the most confidence."""
_LEAST_FILL = 0.4
_UNSHADOWED = 0.6


def _ratio(picture: Sonograph, size: tuple[int, int]) -> tuple[Array, Array]:
    """Each cell over its column's level, 1 off the seabed; and which cells are seabed."""
    grey = np.asarray(Image.fromarray(picture.grey).resize(size, Image.Resampling.BOX), np.float32)
    seabed = np.asarray(Image.fromarray(picture.seabed * np.uint8(255)).resize(size, Image.Resampling.BOX)) == 255
    if not seabed.any():
        return np.ones_like(grey), seabed
    level = np.nanmedian(np.where(seabed | ~seabed.any(axis=0), grey, np.nan), axis=0)
    # In a stream the gain is level already, and a column that is mostly wreck must not level the wreck away.
    usual = max(float(np.median(grey[seabed])), 1)
    level = level.clip(0.5 * usual, None) if picture.pixel_m is None else level.clip(0.8 * usual, 1.25 * usual)
    return ndimage.gaussian_filter(np.where(seabed, grey / level, 1), 0.6), seabed


def _casters(shadow: Array, bright: Array, nadir: float | None) -> Array:
    """The bright cells that lie a little nearer the track than a shadow."""
    if nadir is None:
        return np.zeros_like(bright)
    columns, first, last = np.arange(shadow.shape[1]), shadow.argmax(axis=1), shadow[:, ::-1].argmax(axis=1)
    ahead = np.where(columns >= nadir, first[:, None] - columns, columns - (len(columns) - 1 - last)[:, None])
    return np.asarray(bright & shadow.any(axis=1, keepdims=True) & (ahead > 0) & (ahead * CELL_M < _BEAM_M))


def large_objects(picture: Sonograph, pixel_m: float) -> Iterator[Call]:
    """Each box holds the highlights of one patch. Confidence grows with its area, and is lower without a shadow."""
    rows, columns = picture.grey.shape
    width, height = (max(round(size * pixel_m / CELL_M), 1) for size in (columns, rows))
    ratio, seabed = _ratio(picture, (width, height))
    if not seabed.any():
        return
    spread = 1.48 * float(np.median(np.abs(ratio[seabed] - 1)))
    bright, dark = seabed & (ratio > max(_BRIGHT, 1 + _SPREADS * spread)), seabed & (ratio < _DARK)
    # The mask errs toward the track, and the water that it leaves is no shadow.
    dark &= ~ndimage.maximum_filter(~seabed, (1, 2 * round(_SHORE_M / CELL_M) + 1))
    marked, gap = bright | dark, round(_GAP_M / CELL_M)
    patches, _ = ndimage.label(ndimage.minimum_filter(ndimage.maximum_filter(marked, gap), gap))
    # Ripples and stones make thin or scattered marks. A patch counts only if much of it is thick.
    thick = ndimage.binary_opening(marked, np.ones((4, 4)))
    areas_m2, marked_m2, dark_m2 = (
        np.bincount(patches[cells], minlength=patches.max() + 1) * CELL_M**2 for cells in (thick, marked, dark)
    )
    nadir = None if picture.nadir_column is None else picture.nadir_column * width / columns
    for number, (along, _) in enumerate(ndimage.find_objects(patches), 1):
        if (area_m2 := float(areas_m2[number])) < max(_LEAST_AREA_M2, _LEAST_FILL * marked_m2[number]):
            continue
        own = patches[along] == number
        lit = own & bright[along] | _casters(own & dark[along] & thick[along], ratio[along] > _BRIGHT, nadir)
        if lit.sum() * CELL_M**2 < _LEAST_BRIGHT_M2:
            continue
        left, top, right, bottom = bounds(lit)
        if np.hypot(bottom - top, right - left) * CELL_M >= _LEAST_LENGTH_M:
            shadowed = _UNSHADOWED + (1 - _UNSHADOWED) * min(float(dark_m2[number]) / _LEAST_AREA_M2, 1)
            call = Call(left, top, right, bottom, shadowed * area_m2 / (area_m2 + _EVEN_AREA_M2))
            yield call.moved(0, along.start).scaled(columns / width, rows / height)
