"""From echo strength to colour.

Pictures are held as 16-bit codes: the top bits of each strength's float32, which rise with its logarithm in steps of
0.03 dB. Contrast and palette are then one table look-up, with no pass over the data. Code 0 means nothing recorded.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from afterdive.model.arrays import Array

CODES = 1 << 16
CODES_PER_OCTAVE = 256
_DECIBEL_FLOOR = 10 ** (-45 / 20)

# Colours at even steps from weak to strong.
PALETTES = {
    "copper": ("#000000", "#3f2410", "#84501f", "#c8843c", "#f5c178", "#fff6e0"),
    "grey": ("#000000", "#ffffff"),
    "inverted grey": ("#ffffff", "#000000"),
    "viridis": ("#440154", "#472d7b", "#3b528b", "#2c728e", "#21918c", "#28ae80", "#5ec962", "#addc30", "#fde725"),
    "inferno": ("#000004", "#210c4a", "#57106e", "#8a226a", "#bc3754", "#e45a31", "#f98e09", "#f9cb35", "#fcffa4"),
}


def encode(strength: Array) -> Array:
    """Codes from non-negative float32 strengths."""
    codes: Array = (np.ascontiguousarray(strength, np.float32).view(np.uint32) >> 15).astype(np.uint16)
    return np.maximum(codes, 1, out=codes)


@cache
def strengths() -> Array:
    """The strength that each code stands for."""
    finite = np.minimum(np.arange(CODES, dtype=np.uint32), 255 * CODES_PER_OCTAVE - 1)
    return (finite << 15).view(np.float32).astype(np.float64)


@cache
def palette_colours(name: str) -> Array:
    """(256, 3) bytes."""
    anchors = np.array([list(bytes.fromhex(colour[1:])) for colour in PALETTES[name]])
    steps, at = np.linspace(0, 1, 256), np.linspace(0, 1, len(anchors))
    return np.stack([np.interp(steps, at, band) for band in anchors.T], axis=1).round().astype(np.uint8)


@dataclass(frozen=True)
class Stretch:
    """The strengths shown darkest and brightest, and the curve between them. A gamma above 1 lifts the middle."""

    black: float = 0.0
    white: float = 1.0
    gamma: float = 1.3
    decibels: bool = False

    @property
    def floor(self) -> float:
        """`black`, kept above zero for a logarithmic axis."""
        return max(self.black, self.white * _DECIBEL_FLOOR)

    def brightness(self, strength: Array) -> Array:
        """0 to 1."""
        if self.decibels:
            share = np.log(np.maximum(strength, self.floor) / self.floor) / max(np.log(self.white / self.floor), 1e-9)
        else:
            share = (strength - self.black) / max(self.white - self.black, self.white * 1e-9)
        return np.asarray(np.clip(share, 0, 1) ** (1 / self.gamma))

    def table(self) -> Array:
        """The palette index of each code."""
        return (self.brightness(strengths()) * 255).round().astype(np.uint8)


def auto_limits(histogram: Array, *, headroom: bool) -> tuple[float, float]:
    """Black and white from a count of each code.

    With `headroom`, plain seabed never reaches either end, which stay free for shadows and highlights.
    """
    total = histogram[2:].cumsum()
    if not total[-1]:
        return 0.0, 1.0
    low, middle, high = strengths()[2 + np.searchsorted(total, np.array([0.005, 0.5, 0.997]) * total[-1])]
    if headroom or high < 1.02 * low:
        return float(min(low, 0.15 * middle)), float(max(high, 2.4 * middle))
    return float(low), float(high)
