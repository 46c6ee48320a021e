"""The built-in detector: a highlight with a shadow behind it, from a mine's size to a wreck's."""

from collections.abc import Iterator

import numpy as np
from PIL import Image
from scipy import special

from afterdive.analysis.detection import network
from afterdive.analysis.detection.contract import Call, Sonograph, distinct
from afterdive.analysis.detection.highlight import on_highlight
from afterdive.analysis.detection.large import large_objects
from afterdive.model.arrays import Array
from afterdive.model.errors import Progress

_LEAST_CONFIDENCE = 0.25
_TRAINED_WIDTH_PX, _TRAINED_PIXEL_M = 640, 0.1
_LEAST_ZOOM, _MOST_ZOOM = 0.5, 1.6
_SCALES = ((1.0, 0.0), (2.5, 1.0))
"""How many times coarser than the finest, and the log odds taken off there: large objects are the rarer."""
_LEAST_COARSE_PX = 20
"""What is smaller than this at a coarse scale is left to the finer one."""
_SURE, _LONGEST_MINE_M = 0.5, 3.0
_UNSCALED = 0.5
"""What is left of a large object's confidence where its size in metres is only a guess."""
_PAST_NADIR_PX = 16
_FEWEST_PX = 16


def _outward(contrast: Array, weights: network.Weights, handicap: float) -> Iterator[Call]:
    """Calls in one side, whose range rises to the right. The answer is averaged with that to the pings reversed."""
    # With a cell centred on the last row, the reversed picture has the same cells.
    contrast = np.pad(contrast, ((0, (1 - len(contrast)) % network.STRIDE), (0, 0), (0, 0)), mode="symmetric")
    answer = network.respond(contrast, weights)
    answer += network.respond(contrast[::-1], weights)[::-1] * np.array([1, 1, -1, 1, 1], np.float32)
    answer /= 2
    confidence = special.expit(answer[..., 0] - handicap)
    for row, column in np.argwhere(confidence >= _LEAST_CONFIDENCE):
        _, across, along, *log_size = answer[row, column].tolist()
        centre = (np.array([column + across, row + along])) * network.STRIDE + 0.5
        half = network.USUAL_BOX_PX * np.exp(np.clip(log_size, -2, 2)) / 2
        (left, top), (right, bottom) = (centre - half).tolist(), (centre + half).tolist()
        yield Call(left, top, right, bottom, float(confidence[row, column]))


def _both_sides(contrast: Array, nadir: float | None, weights: network.Weights, handicap: float) -> Iterator[Call]:
    """Where the track is not known, shadows may fall either way."""
    width = contrast.shape[1]
    port_end, starboard_start = (width, 0) if nadir is None else (nadir, nadir)
    if port_end > 0:
        stop = min(round(port_end) + _PAST_NADIR_PX, width)
        for call in _outward(contrast[:, :stop][:, ::-1], weights, handicap):
            if stop - call.column < port_end:
                yield call._replace(left=stop - call.right, right=stop - call.left)
    if starboard_start < width:
        start = max(round(starboard_start) - _PAST_NADIR_PX, 0)
        for call in _outward(contrast[:, start:], weights, handicap):
            if start + call.column >= starboard_start:
                yield call.moved(start, 0)


def find(picture: Sonograph, progress: Progress, weights: network.Weights | None = None) -> list[Call]:
    """In a picture with a scale, a box holds the highlight, which is where the object is. Else also its shadow."""
    if not picture.seabed.any():
        return []
    weights = weights or network.shipped_weights()
    rows, columns = picture.grey.shape
    zoom = _TRAINED_WIDTH_PX / columns if picture.pixel_m is None else picture.pixel_m / _TRAINED_PIXEL_M
    zoom = min(max(zoom, _LEAST_ZOOM), _MOST_ZOOM)
    usual = max(float(np.median(picture.grey[picture.seabed])), 1)
    calls = []
    for coarser, handicap in _SCALES:
        progress(1 - 1 / coarser**2)
        width, height = round(columns * zoom / coarser), round(rows * zoom / coarser)
        if min(width, height) < _FEWEST_PX:
            break
        grey = np.asarray(Image.fromarray(picture.grey).resize((width, height), Image.Resampling.BILINEAR), np.float32)
        contrast = network.contrasts(grey, network.backgrounds(grey), usual)
        nadir = None if picture.nadir_column is None else picture.nadir_column * width / columns
        for call in distinct(_both_sides(contrast, nadir, weights, handicap), nested=True):
            if coarser == 1 or min(call.right - call.left, call.bottom - call.top) >= _LEAST_COARSE_PX:
                calls.append(call.scaled(columns / width, rows / height))
    calls = distinct(calls, nested=True)
    if picture.pixel_m is None:
        large = (
            c._replace(confidence=_UNSCALED * c.confidence) for c in large_objects(picture, _TRAINED_PIXEL_M * zoom)
        )
        return distinct([*calls, *(c for c in large if c.confidence >= _LEAST_CONFIDENCE)], nested=True)
    calls = distinct((on_highlight(picture, call) for call in calls), nested=True)
    for whole in sorted(large_objects(picture, picture.pixel_m), key=lambda call: call.bottom - call.top):
        parts = {call for call in calls if _is_part(call, whole, picture.pixel_m)}
        confidence = max(call.confidence for call in [whole, *parts])
        calls = [call for call in calls if call not in parts] + [whole._replace(confidence=confidence)]
    return [call for call in calls if call.confidence >= _LEAST_CONFIDENCE]


def _is_part(call: Call, whole: Call, pixel_m: float) -> bool:
    """A wreck's ribs are not each a call. But one that is small and sure stays: it may be a mine beside the wreck."""
    inside = whole.left <= call.column <= whole.right and whole.top <= call.row <= whole.bottom
    length_m = max(call.right - call.left, call.bottom - call.top) * pixel_m
    return inside and (call.confidence < _SURE or length_m > _LONGEST_MINE_M)
