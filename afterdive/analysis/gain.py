"""Evens out the loss of echo strength with range and angle."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from afterdive.model.arrays import Array, Floats

_RANGE_BINS, _ANGLE_BINS, _ANGLE_TABLE = 160, 128, 2048
_FEWEST_SAMPLES = 12
_OUTLIER = np.log(2.2)
_AGC_SPAN = 0.08


class GainMode(StrEnum):
    NONE = "none"
    TVG = "tvg"
    EGN = "egn"
    AGC = "agc"


@dataclass(frozen=True)
class Gain:
    """A choice of gain. The two numbers are TVG's: dB for each tenfold range, and one-way absorption."""

    mode: GainMode = GainMode.EGN
    spreading_db: float = 20.0
    absorption_db_km: float = 30.0


def time_varied(gain: Gain, range_m: Floats) -> Array:
    """The factor for each range."""
    level_db = gain.spreading_db * np.log10(np.maximum(range_m, 1)) + 2 * gain.absorption_db_km * range_m / 1000
    factor: Array = (10 ** (np.minimum(level_db, 160) / 20)).astype(np.float32)
    return factor


def automatic(mean: Array, range_m: Floats, nadir_m: Floats) -> Array:
    """(ping, bin) factors that level each ping by the seabed around each bin. The water column is not lifted."""
    bins = mean.shape[1]
    half = max(2, round(_AGC_SPAN * bins))
    seabed = np.minimum(np.searchsorted(range_m, np.nan_to_num(nadir_m)), max(bins - half, 0))[:, None]
    middle = np.maximum(np.arange(bins), seabed)
    low, high = np.maximum(middle - half, seabed), np.minimum(middle + half + 1, bins)
    total = np.concatenate([np.zeros((len(mean), 1)), mean.cumsum(axis=1, dtype=np.float64)], axis=1)
    local = (np.take_along_axis(total, high, 1) - np.take_along_axis(total, low, 1)) / (high - low)
    factor: Array = np.where(local > 1e-30, 1 / np.maximum(local, 1e-30), 0).astype(np.float32)
    return factor


def _steepness(range_m: Array, nadir_m: Array) -> Array:
    """The root of the sine of the grazing angle: 1 at nadir. The root spreads the far range over more bins."""
    root_nadir = np.sqrt(np.nan_to_num(nadir_m).astype(np.float32))
    steepness: Array = np.minimum(root_nadir / np.sqrt(np.maximum(range_m, 1e-6).astype(np.float32)), 1)
    return steepness


def _binned(index: Array, values: Array, weights: Array, bins: int) -> Floats:
    """The weighted mean in each bin. Thin bins take their neighbours' values."""
    counts, sums = np.bincount(index, weights, bins), np.bincount(index, weights * values, bins)
    full = np.flatnonzero(counts >= min(_FEWEST_SAMPLES, max(counts.max(), 1)))
    return np.interp(np.arange(bins), full, sums[full] / counts[full]) if len(full) else np.zeros(bins)


def _binned_median(index: Array, values: Array, bins: int) -> Floats:
    counts = np.bincount(index, minlength=bins)
    low, span = values.min(), np.ptp(values) + 1.0
    ordered = np.sort(index * span + (values - low))
    full = np.flatnonzero(counts)
    medians = ordered[(counts.cumsum() - (counts + 1) // 2)[full]] - full * span + low
    return np.asarray(np.interp(np.arange(bins), full, medians))


@dataclass(frozen=True, eq=False)
class BeamPattern:
    """Empirical gain normalisation: one channel's usual seabed echo, as a curve in range times a curve in angle."""

    range_m: Floats
    log_by_range: Floats
    factor_by_angle: Array

    @staticmethod
    def fit(strength: Array, range_m: Array, nadir_m: Array) -> "BeamPattern":
        """From seabed samples, each with its range and its ping's range to nadir.

        Shadows and highlights are left out, so that a wreck on a short line does not stamp itself on the rest.
        """
        live = strength > 0
        if not live.any():
            return BeamPattern(np.zeros(1), np.zeros(1), np.ones(_ANGLE_TABLE, np.float32))
        level, range_m = np.log(strength[live].astype(np.float64)), range_m[live]
        root = np.sqrt(range_m)
        near, span = root.min(), max(float(np.ptp(root)), 1e-6)
        bins = min(_RANGE_BINS, max(1, len(level) // (4 * _FEWEST_SAMPLES)))
        by_range = np.minimum(((root - near) / span * bins).astype(np.intp), bins - 1)
        by_angle = np.minimum((_steepness(range_m, nadir_m[live]) * _ANGLE_BINS).astype(np.intp), _ANGLE_BINS - 1)

        range_curve = _binned_median(by_range, level, bins)
        angle_curve: Floats = np.zeros(_ANGLE_BINS)
        for _ in range(8):
            residual = level - range_curve[by_range] - angle_curve[by_angle]
            weights = 1 / np.maximum(np.square(np.square(residual / _OUTLIER)), 1)
            angle_curve = _binned(by_angle, level - range_curve[by_range], weights, _ANGLE_BINS)
            range_curve = _binned(by_range, level - angle_curve[by_angle], weights, bins)
        angles = np.interp(np.linspace(0, _ANGLE_BINS, _ANGLE_TABLE), np.arange(_ANGLE_BINS) + 0.5, angle_curve)
        centres_m = _binned(by_range, range_m, np.ones(len(level)), bins)
        return BeamPattern(centres_m, range_curve, np.exp(-angles).astype(np.float32))

    def factors(self, range_m: Floats, nadir_m: Floats) -> Array:
        """(ping, bin) factors that bring the usual seabed to 1."""
        index = (_steepness(range_m, nadir_m[:, None]) * (_ANGLE_TABLE - 1)).astype(np.intp)
        factors: Array = self.factor_by_angle.take(index)
        factors *= np.exp(-np.interp(range_m, self.range_m, self.log_by_range).clip(-60, 60)).astype(np.float32)
        return factors
