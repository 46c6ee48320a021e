"""Finds the records of a log that cannot be true: leaps in position, in time and in altitude."""

from itertools import pairwise

import numpy as np

from afterdive.model.arrays import Array, Floats, moving_median
from afterdive.model.geodesy import wrap_deg

LEAP_M = 50.0
_FASTEST_M_S = 30.0
_FAR_M = 1000.0
_DEGREE_M = 111_320.0


def steps_m(x: Floats, y: Floats, geographic: bool) -> Floats:
    """Roughly how far each position lies from the one before."""
    if not geographic:
        return np.hypot(np.diff(x), np.diff(y))
    return np.asarray(_DEGREE_M * np.hypot(wrap_deg(np.diff(x)) * np.cos(np.radians(y[1:])), np.diff(y)))


def position_spikes(x: Floats, y: Floats, time_s: Floats, geographic: bool, longest_s: float) -> tuple[Array, int]:
    """Which fixes leap away for at most `longest_s`, and how many leaps last longer and so must be believed."""
    spikes, lasting = np.zeros(len(x), bool), 0
    if len(x) < 3:
        return spikes, lasting
    steps = steps_m(x, y, geographic)
    least_m = max(LEAP_M, 20 * float(np.median(steps)))
    leaps = np.flatnonzero(steps > np.maximum(least_m, _FASTEST_M_S * np.abs(np.diff(time_s)))) + 1
    pieces = [(start, stop - 1) for start, stop in pairwise([0, *leaps.tolist(), len(x)])]
    main = max(range(len(pieces)), key=lambda index: pieces[index][1] - pieces[index][0])
    # From the longest piece outward, each is held against the last fix that was believed.
    for trusted, onward in (
        (pieces[main][1], pieces[main + 1 :]),
        (pieces[main][0], [p[::-1] for p in pieces[:main]][::-1]),
    ):
        for near, far in onward:
            leap_m = float(steps_m(x[[trusted, near]], y[[trusted, near]], geographic)[0])
            if leap_m > max(least_m, _FASTEST_M_S * abs(time_s[near] - time_s[trusted])):
                # A modest leap that holds to the end of the log is a navigator correcting itself.
                corrected = far in (0, len(x) - 1) and leap_m < _FAR_M and abs(far - near) > 2
                if abs(time_s[far] - time_s[near]) <= longest_s and not corrected:
                    spikes[min(near, far) : max(near, far) + 1] = True
                    continue
                lasting += 1
            trusted = far
    return spikes, lasting


def _far_from_neighbours(values: Floats, limit: float, share: float = 0) -> Array:
    known, odd = np.flatnonzero(np.isfinite(values)), np.zeros(len(values), bool)
    if len(known) > 6 and np.abs(np.diff(values[known])).max() > limit:
        usual = moving_median(values[known], 3)
        odd[known] = np.abs(values[known] - usual) > np.maximum(limit, share * usual)
    return odd


def time_spikes(time_s: Floats) -> Array:
    """Stamps far from their neighbours. A pause is no spike, since the clock stays where it went."""
    steps_s = np.diff(time_s[np.isfinite(time_s)])
    if not len(steps_s):
        return np.zeros(len(time_s), bool)
    return _far_from_neighbours(time_s, max(60 if (steps_s < 0).any() else 86_400, 50 * float(np.median(steps_s))))


def altitude_spikes(altitude_m: Floats) -> Array:
    """A lone wild value, or the row of nines that an altimeter gives when it has lost the bottom."""
    nines = np.isin(np.floor(altitude_m), (999, 9999))
    spikes: Array = nines | _far_from_neighbours(np.where(nines, np.nan, altitude_m), 10, share=2)
    return spikes
