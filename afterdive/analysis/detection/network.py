"""The small convolutional network that scores highlights and shadows. scripts/train_detector.py trains it."""

import io
from collections.abc import Mapping
from functools import cache

import numpy as np

import resources
from afterdive.model.arrays import Array

WEIGHTS = "detector.npz"
STRIDE = 8
USUAL_BOX_PX = 24.0
LAYERS = (
    # Channels out, stride, and dilation along and across. A layer of stride 1 adds to its input.
    (16, 2, (1, 1)),
    (32, 2, (1, 1)),
    (32, 1, (1, 1)),
    (48, 2, (1, 1)),
    (48, 1, (1, 2)),
    (48, 1, (2, 3)),
    (48, 1, (1, 1)),
)
_FLOOR = 0.12
_BAND_CELLS = 2048

Weights = Mapping[str, Array]


@cache
def shipped_weights() -> Weights:
    with np.load(io.BytesIO(resources.read_bytes(WEIGHTS))) as stored:
        return {name: stored[name].astype(np.float32) for name in stored.files}


def backgrounds(grey: Array) -> Array:
    """The seabed's level as (row, column, 2): along each column, which follows the beam pattern, and all around."""
    from scipy.ndimage import uniform_filter

    return np.stack([uniform_filter(grey, size) for size in ((129, 3), (49, 97))], axis=-1)


def contrasts(grey: Array, levels: Array, usual: float) -> Array:
    """How far each pixel stands above each background: -2 to 2, with shadows negative. `usual` is plain seabed."""
    here, around = grey[..., None] + np.float32(_FLOOR * usual), levels + np.float32(_FLOOR * usual)
    contrast: Array = 2 * (here - around) / (here + around)
    return contrast


def _convolved(values: Array, kernel: Array, stride: int, dilation: tuple[int, int]) -> Array:
    """(row, column, in) through a (3, 3, in, out) kernel, in bands that stay in the processor's cache."""
    along, across = dilation
    padded = np.pad(values, ((along, along), (across, across), (0, 0)))
    windows = np.lib.stride_tricks.sliding_window_view(padded, (2 * along + 1, 2 * across + 1), axis=(0, 1))
    windows = windows[::stride, ::stride, :, ::along, ::across].transpose(0, 1, 3, 4, 2)
    matrix = kernel.reshape(-1, kernel.shape[-1])
    result = np.empty((*windows.shape[:2], matrix.shape[1]), np.float32)
    band = max(_BAND_CELLS // result.shape[1], 1)
    for row in range(0, len(result), band):
        rows = slice(row, row + band)
        np.matmul(windows[rows].reshape(-1, len(matrix)), matrix, out=result[rows].reshape(-1, matrix.shape[1]))
    return result


def respond(contrast: Array, weights: Weights) -> Array:
    """The answer to `contrasts` in which range rises to the right, as (row, column, 5).

    Cell (i, j) is centred on pixel (i, j) x `STRIDE`. It holds the log odds of an object, the offset of the box's
    centre across and along in cells, and the logarithms of its width and height over `USUAL_BOX_PX`.
    """
    values = contrast
    for index, (_, stride, dilation) in enumerate(LAYERS):
        found = _convolved(values, weights[f"kernel{index}"], stride, dilation)
        found += weights[f"bias{index}"]
        np.maximum(found, 0, out=found)
        values = found if stride > 1 else values + found
    answer: Array = values @ weights["head"] + weights["head_bias"]
    return answer
