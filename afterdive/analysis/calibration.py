"""What a few hundred pings, spread along the line, tell about all of them."""

import math
from dataclasses import dataclass

import numpy as np

from afterdive.analysis.amplitude import amplitude, from_decibels, looks_like_decibels, pool, uniform_runs
from afterdive.analysis.gain import BeamPattern
from afterdive.analysis.geolocation import Geometry
from afterdive.analysis.swath import Swath
from afterdive.model.arrays import Array, Floats, blocks
from afterdive.model.errors import AfterdiveError

_PIECES, _PIECE_PINGS = 24, 8
_WHOLE_LINE_PINGS = 512
_MOST_SAMPLES = 4 << 20
_FIT_BINS = 384
_SPECKLE_SPAN = 16


@dataclass(frozen=True, eq=False)
class Piece:
    """Consecutive pings: strength as (ping, sample) for each channel of the swath, and the tracked first return."""

    start: int
    stop: int
    strength: dict[int, Array]
    first_return_m: Floats


def _spans(swath: Swath) -> list[tuple[int, int]]:
    stream = swath.stream
    recorded = np.flatnonzero(stream.sampling.count[list(swath.channels)].any(axis=0))
    affordable = max(_PIECES, _MOST_SAMPLES // max(stream.samples, 1))
    if stream.pings <= min(_WHOLE_LINE_PINGS, affordable):
        return list(blocks(0, stream.pings, _WHOLE_LINE_PINGS))
    length = min(_PIECE_PINGS, affordable // _PIECES)
    starts = recorded[np.linspace(0, len(recorded), _PIECES * bool(len(recorded)), endpoint=False).astype(np.intp)]
    return [(start, min(start + length, stream.pings)) for start in starts.tolist()]


class Calibration:
    """Reads on construction, so it is built off the GUI thread. Immutable afterwards."""

    def __init__(self, swath: Swath) -> None:
        self.swath = swath
        self._geometry = Geometry(swath.stream)
        self.decibels = False
        self.pieces = self._read_pieces()
        self.logged_scale = self._logged_scale()
        """The first return's range over the logged altitude's. Gain needs the true start of the seabed."""
        self.patterns = {channel: self._fit(channel) for channel in swath.channels}
        self.speckle = self._speckle()
        """The spread of neighbouring samples of plain seabed, as a share of their mean."""

    def strength(self, raw: Array) -> Array:
        return from_decibels(raw) if self.decibels else amplitude(raw)

    def notes(self) -> list[str]:
        """What the user should know about the pings."""
        notes = ["the samples are negative, so they are shown as decibels"] if self.decibels else []
        if abs(self.logged_scale - 1) > 0.07:
            where = f"{abs(self.logged_scale - 1):.0%} {'beyond' if self.logged_scale > 1 else 'short of'}"
            notes.append(f"the first return lies {where} the logged altitude: consider the tracked altitude")
        return [f"{self.swath.stream.id}: {note}" for note in notes]

    def _read_pieces(self) -> list[Piece]:
        stream, bottom = self.swath.stream, self._geometry.bottom
        tracked = [] if self.swath.centred else bottom.channels
        read, errors = [], []
        for start, stop in _spans(self.swath):
            try:
                read.append(
                    (start, stop, {c: stream.read_channel(c, start, stop) for c in {*self.swath.channels, *tracked}})
                )
            except AfterdiveError as error:  # One damaged block must not cost the whole picture.
                errors.append(error)
        if errors and not read:
            raise errors[0]
        if read:
            self.decibels = looks_like_decibels(
                np.concatenate([raws[self.swath.channels[0]][:, ::16] for *_, raws in read])
            )
        return [
            Piece(
                start,
                stop,
                {channel: self.strength(raws[channel]) for channel in self.swath.channels},
                bottom.track(start, [raws[c] for c in tracked]) if tracked else np.full(stop - start, np.nan),
            )
            for start, stop, raws in read
        ]

    def _logged_m(self, piece: Piece) -> Floats:
        return self._geometry.logged_nadir_m(self.swath.channels[0], np.arange(piece.start, piece.stop))

    def _logged_scale(self) -> float:
        ratios = np.concatenate([[np.nan], *(piece.first_return_m / self._logged_m(piece) for piece in self.pieces)])
        ratios = ratios[(ratios > 0.6) & (ratios < 1.6)]
        return float(np.median(ratios)) if len(ratios) else 1.0

    def nadir_m(self, piece: Piece) -> Floats:
        """Where each ping's seabed starts; 0 where that is unknown or means nothing."""
        if self.swath.centred:
            return np.zeros(piece.stop - piece.start)
        logged_m = self._logged_m(piece) * self.logged_scale
        return np.nan_to_num(np.where(np.isnan(logged_m), piece.first_return_m, logged_m))

    def ranges_m(self, channel: int, ping: int, factor: int) -> Floats:
        """The middle of each bin of `factor` samples, measured from the first sample's side."""
        sampling = self.swath.stream.sampling
        bins = np.arange(math.ceil(sampling.count[channel, ping] / factor)) + 0.5
        ranges_m: Floats = sampling.delay_m[channel, ping] + bins * factor * self.swath.step_m(channel, ping)
        return ranges_m

    def _fit(self, channel: int) -> BeamPattern:
        sampling = self.swath.stream.sampling
        found: list[list[Array]] = [[np.empty(0)] for _ in range(4)]
        for piece in self.pieces:
            nadir_m = self.nadir_m(piece)
            for start, stop in uniform_runs(sampling, [channel], piece.start, piece.stop):
                if count := int(sampling.count[channel, start]):
                    rows, factor = slice(start - piece.start, stop - piece.start), math.ceil(count / _FIT_BINS)
                    mean = pool(piece.strength[channel][rows, :count], factor, peaks=False)[0]
                    range_m, under_m = np.broadcast_arrays(self.ranges_m(channel, start, factor), nadir_m[rows, None])
                    seabed = range_m > np.fmax(nadir_m[rows], np.fmin(piece.first_return_m, 2 * nadir_m)[rows])[:, None]
                    for values, more in zip(found, (mean, range_m, under_m, seabed), strict=True):
                        values.append(more.ravel())
        strength, range_m, under_m, seabed = (np.concatenate(values) for values in found)
        keep = seabed > 0 if seabed.any() else slice(None)
        return BeamPattern.fit(strength[keep], range_m[keep], under_m[keep])

    def _speckle(self) -> float:
        ratios = [np.ones(1)]
        for piece in self.pieces:
            for strength in piece.strength.values():
                far = strength[::8, strength.shape[1] // 2 :]
                spans = far[:, : far.shape[1] // _SPECKLE_SPAN * _SPECKLE_SPAN].reshape(-1, _SPECKLE_SPAN)
                mean = spans.mean(axis=1, keepdims=True)
                ratios.append((spans / np.maximum(mean, 1e-30))[mean[:, 0] > 0].ravel())
        middle, high = np.quantile(np.concatenate(ratios), [0.5, 0.84])
        return float(high - middle)
