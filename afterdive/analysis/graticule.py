"""The lines of latitude and longitude, or of a plain grid, across a view in local metres."""

import math
from dataclasses import dataclass

import numpy as np

from afterdive.model.arrays import Floats
from afterdive.model.geodesy import LocalFrame, degrees_minutes, wrap_deg


@dataclass(frozen=True, eq=False)
class GridLine:
    """A meridian runs from south to north, and a parallel from west to east."""

    east_m: Floats
    north_m: Floats
    label: str
    meridian: bool


def round_step(least: float) -> float:
    """The smallest of 1, 2 or 5 times a power of ten that is at least `least`."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(step * power for step in (1, 2, 5, 10) if step * power >= least)


def ticks(low: float, high: float, step: float) -> list[float]:
    return [index * step for index in range(math.ceil(low / step), math.floor(high / step) + 1)]


def _step_and_decimals(least: float, geographic: bool) -> tuple[float, int]:
    """A round number of minutes, or of metres."""
    unit = 60 if geographic and least < 1 / 3 else 1
    step = round_step(max(least * unit, 1e-6))
    return step / unit, max(0, -math.floor(math.log10(step) + 1e-9))


def grid_lines(
    frame: LocalFrame, east_m: tuple[float, float], north_m: tuple[float, float], most: tuple[float, float]
) -> list[GridLine]:
    """At most about `most` meridians and parallels."""
    x, y = frame.to_position(*np.meshgrid(np.linspace(*east_m, 3), np.linspace(*north_m, 3)))
    if frame.geographic:
        x = np.add(frame.x, wrap_deg(np.subtract(x, frame.x)))
    lines = []
    for meridian, values, others, count in ((True, x, y, most[0]), (False, y, x, most[1])):
        low, high, along = values.min(), values.max(), np.linspace(others.min(), others.max(), 9)
        step, decimals = _step_and_decimals((high - low) / max(count, 1), frame.geographic)
        for value in ticks(low, high, step):
            fixed = np.full(len(along), value)
            if frame.geographic:
                text = degrees_minutes(float(wrap_deg(value)), "EW" if meridian else "NS", decimals)
            else:
                text = f"{'E' if meridian else 'N'} {value:.{decimals}f} m"
            east, north = frame.to_metres(fixed, along) if meridian else frame.to_metres(along, fixed)
            lines.append(GridLine(east, north, text, meridian))
    return lines
