"""A sidescan sonar over the demo's seabed: Lambertian scatter, cast shadows, a beam pattern and speckle."""

import numpy as np

from afterdive.demo.seabed import CELL_M, SOUTH_M, WEST_M, Seabed
from afterdive.model.arrays import Array, Floats

RANGE_M, SAMPLES = 35.0, 700
STEP_M = RANGE_M / SAMPLES
_GROUND_STEP_M = 0.035


def sample_grid(grid: Array, east_m: Array, north_m: Array) -> Array:
    """Bilinear values of one of the seabed's grids."""
    column = np.clip((east_m - WEST_M) / CELL_M, 0, grid.shape[1] - 1.01).astype(np.float32)
    row = np.clip((north_m - SOUTH_M) / CELL_M, 0, grid.shape[0] - 1.01).astype(np.float32)
    west, south = np.floor(column), np.floor(row)
    at, flat = south.astype(np.intp) * grid.shape[1] + west.astype(np.intp), grid.ravel()
    low, high = (flat[i] + (flat[i + 1] - flat[i]) * (column - west) for i in (at, at + grid.shape[1]))
    return np.asarray(low + (high - low) * (row - south))


def _into_samples(slant_m: Array, power: Array) -> Array:
    """Shares each patch's power between the samples that its two ends fall in."""
    pings, width = len(slant_m), SAMPLES + 2
    total = np.zeros(pings * width)
    for share in (0.25, 0.75):
        at = np.clip((slant_m[:, :-1] + share * np.diff(slant_m)) / STEP_M - 0.5, 0, SAMPLES)
        low = np.floor(at)
        index = (low.astype(np.intp) + np.arange(pings)[:, None] * width).ravel()
        upper = (power * (at - low)).ravel()
        total += np.bincount(index, power.ravel() - upper, len(total)) + np.bincount(index + 1, upper, len(total))
    return total.reshape(pings, width)[:, :SAMPLES]


def echoes(
    seabed: Seabed, rng: np.random.Generator, east_m: Floats, north_m: Floats, height_m: Floats, look_deg: Floats
) -> Array:
    """(ping, sample) for one side, from a sensor `height_m` above the mean seabed that looks toward `look_deg`."""
    ground_m = np.arange(0, RANGE_M + 0.5, _GROUND_STEP_M, dtype=np.float32)
    look = np.radians(look_deg)[:, None]
    east, north = east_m[:, None] + np.sin(look) * ground_m, north_m[:, None] + np.cos(look) * ground_m
    below_m = height_m[:, None].astype(np.float32) - sample_grid(seabed.height_m, east, north)
    slant_m, off_nadir = np.hypot(ground_m, below_m), np.arctan2(ground_m, below_m)

    # A patch catches the part of the fan that nothing nearer has caught, which is what casts the shadows.
    caught_m = np.diff(np.maximum.accumulate(off_nadir, axis=1)) * slant_m[:, 1:]
    facing = caught_m / np.hypot(_GROUND_STEP_M, np.diff(below_m))
    beam = 0.08 + np.exp(-(((off_nadir[:, 1:] - np.radians(68)) / np.radians(34)) ** 2))
    scatter = sample_grid(seabed.scatter, east[:, 1:], north[:, 1:])
    power = _into_samples(slant_m, caught_m / STEP_M * facing * scatter**2 * beam**2)

    range_m = (np.arange(SAMPLES) + 0.5) * STEP_M
    power = power * 10 ** (-0.012 * range_m) + 4e-5 * (1 + range_m / 20) + 0.6 * np.exp(-range_m / 0.06)
    speckle = rng.standard_gamma(4, power.shape, np.float32) / 4
    return np.asarray(np.minimum(9000 * np.sqrt(power * speckle), 65535), np.uint16)
