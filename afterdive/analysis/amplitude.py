"""Echo strength from samples of any type, and its pooling into fewer bins."""

import itertools
from collections.abc import Iterator

import numpy as np

from afterdive.model.arrays import Array
from afterdive.model.pings import Sampling

_LARGEST = np.float32(1e30)
_SAME_STEP = 2e-3


def amplitude(raw: Array) -> Array:
    """Samples as finite magnitudes. Narrow unsigned integers pass through, since they pool fastest as they are."""
    if raw.dtype.kind == "u" and raw.dtype.itemsize <= 2:
        return raw
    with np.errstate(over="ignore", invalid="ignore"):
        values = np.abs(raw if raw.dtype.kind == "c" else raw.astype(np.float32))
        return np.where(values < _LARGEST, values, np.float32(0))


def looks_like_decibels(raw: Array) -> bool:
    """Whether samples are nearly all negative, as levels below full scale are."""
    return raw.dtype.kind in "fi" and bool(np.count_nonzero(raw < 0) > 9 * np.count_nonzero(raw > 0))


def from_decibels(raw: Array) -> Array:
    return amplitude(10 ** (np.clip(raw, -400, 400).astype(np.float32) / 20))


def pool(values: Array, factor: int, *, peaks: bool = True) -> tuple[Array, Array]:
    """Mean and maximum of every `factor` samples of (ping, sample), as float32. The last bin may hold fewer.

    Without `peaks`, the mean stands in for the maximum.
    """
    pings, samples = values.shape
    if factor == 1:
        same = values.astype(np.float32)
        return same, same
    whole, rest = divmod(samples, factor)
    # One strided copy makes each reduction run over contiguous rows, which is several times as fast.
    planes = np.empty((factor, pings, whole + bool(rest)), values.dtype)
    planes[:, :, :whole] = values[:, : whole * factor].reshape(pings, whole, factor).transpose(2, 0, 1)
    if rest:
        planes[:, :, whole] = 0
        planes[:rest, :, whole] = values[:, whole * factor :].T
    mean = planes.sum(axis=0, dtype=np.float32)
    mean /= np.minimum(factor, samples - factor * np.arange(mean.shape[1])).astype(np.float32)
    return mean, planes.max(axis=0).astype(np.float32, copy=False) if peaks else mean


def uniform_runs(sampling: Sampling, channels: list[int], start: int, stop: int) -> Iterator[tuple[int, int]]:
    """Stretches of pings whose geometry differs by no more than jitter."""
    at = channels, slice(start, stop)
    step_m = np.nan_to_num(sampling.step_m[at])
    changed = np.abs(np.diff(step_m)) > _SAME_STEP * step_m[:, 1:]
    changed |= (np.diff(sampling.count[at]) != 0) | (np.diff(sampling.delay_m[at]) != 0)
    edges = [start, *(start + 1 + np.flatnonzero(changed.any(axis=0))).tolist(), stop]
    return itertools.pairwise(edges) if stop > start else iter(())
