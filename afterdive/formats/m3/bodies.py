"""What lies inside one packet. No count is believed until it has been held against the packet's size."""

from dataclasses import dataclass

import numpy as np

from afterdive.formats.m3 import layout
from afterdive.formats.m3.layout import POINT, PROFILE_BEAM, PROFILE_HEADER, WATER_BEAM, WATER_HEADER
from afterdive.model.arrays import Array, Floats

MOST_SAMPLES, MOST_CELLS = 1 << 17, 1 << 25
_BEAM_WORDS, _POINT_WORDS = PROFILE_BEAM.itemsize // 4, POINT.itemsize // 4


class Damaged(Exception):
    """A packet whose framing is whole and whose contents are not. The message says how."""


@dataclass(frozen=True, eq=False)
class Profile:
    beams: Array
    points: Array
    beam_of: Array
    """For each point, its place in `beams`."""

    def detections(self) -> tuple[Floats, Floats, Floats]:
        """Beam angle in degrees, fractional sample and amplitude in dB of each valid point."""
        points = self.points
        with np.errstate(invalid="ignore"):
            angle_deg = self.beams["fBeamAngle"][self.beam_of].astype(np.float64) + points["fBeamAngleOffset"]
            sample = points["fProfileSampleNo"].astype(np.float64)
        valid = (points["byDetectionInfo"] < layout.INVALID_DETECTION) & (np.abs(angle_deg) <= 360)
        valid &= np.abs(sample) < 16 * MOST_SAMPLES
        return angle_deg[valid], sample[valid], points["shAmp10dB"][valid] / 10


def header_of(body: bytes, dtype: np.dtype[np.void]) -> np.void:
    if len(body) < dtype.itemsize:
        raise Damaged("it is shorter than its header")
    header: np.void = np.frombuffer(body, dtype, 1)[0]
    return header


def read_profile(body: bytes) -> Profile:
    count = int(header_of(body, PROFILE_HEADER)["nNumBeams"])
    data = memoryview(body)[PROFILE_HEADER.itemsize :]
    if len(data) == count * layout.BEAM_AND_POINT.itemsize:
        pairs = np.frombuffer(data, layout.BEAM_AND_POINT)
        if (pairs["beam"]["nNumOfProfilePoints"] == 1).all():
            return Profile(pairs["beam"], pairs["point"], np.arange(count))
    # Each beam's place follows from the counts of those before it.
    words = np.frombuffer(data, "<u4", len(data) // 4)
    counts, at = (words & 0xFFFF).tolist(), 0
    starts: list[int] = []
    while len(starts) < count and at + _BEAM_WORDS <= len(counts):
        starts.append(at)
        at += _BEAM_WORDS + _POINT_WORDS * counts[at + 2]
    if len(starts) < count or 4 * at != len(data):
        raise Damaged("its beams and points do not add up to its size")
    of_beam = np.zeros(len(words), bool)
    of_beam[np.array(starts, np.intp)[:, None] + np.arange(_BEAM_WORDS)] = True
    beams = words[of_beam].view(PROFILE_BEAM)
    return Profile(beams, words[~of_beam].view(POINT), np.repeat(np.arange(count), beams["nNumOfProfilePoints"]))


def table_bytes(header: np.void) -> int:
    """The size of a water-column packet's header and beam table."""
    return WATER_HEADER.itemsize + WATER_BEAM.itemsize * int(header["nNumBeams"])


def _counts(beams: Array, kind: int) -> Array:
    """(beam, 2): how many amplitudes and phases are stored."""
    phases = beams["dwNumSample_Phase"] * (kind == layout.AMPLITUDE_AND_PHASE)
    return np.column_stack([beams["dwNumSamples_Amplitude"], phases]).astype(np.int64)


def _starts(beams: Array) -> Array:
    return np.column_stack([beams["dwStartSample_Amplitude"], beams["dwStartSample_Phase"]]).astype(np.int64)


def read_beam_table(start: bytes, kind: int, body_bytes: int) -> Array:
    """The beams of a water-column packet, from as much of its body as holds them."""
    header = header_of(start, WATER_HEADER)
    count, samples = int(header["nNumBeams"]), int(header["dwNumSamples"])
    if table_bytes(header) > len(start):
        raise Damaged("its beams do not fit in it")
    beams = np.frombuffer(start, WATER_BEAM, count, WATER_HEADER.itemsize)
    if table_bytes(header) + layout.WATER_RESERVED_BYTES + 2 * int(_counts(beams, kind).sum()) != body_bytes:
        raise Damaged("its beams and samples do not add up to its size")
    if samples > MOST_SAMPLES or count * samples > MOST_CELLS:
        raise Damaged(f"it claims {samples:,} samples in each of {count:,} beams")
    return beams


def overruns(header: np.void, beams: Array, kind: int) -> bool:
    """Whether any beam keeps samples beyond `dwNumSamples`."""
    counts = _counts(beams, kind)
    return bool(((_starts(beams) + counts > int(header["dwNumSamples"])) & (counts > 0)).any())


def read_water_column(body: bytes, kind: int, *, phase: bool) -> tuple[Array, Floats]:
    """The beam table, and (beam, sample) in dB or in radians with NaN where nothing was kept."""
    header, beams = header_of(body, WATER_HEADER), read_beam_table(body, kind, len(body))
    stored = np.frombuffer(body, "<i2", offset=table_bytes(header) + layout.WATER_RESERVED_BYTES)
    counts, which = _counts(beams, kind), int(phase)
    places = (counts.cumsum().reshape(counts.shape) - counts)[:, which]
    values = np.full((len(beams), int(header["dwNumSamples"])), np.nan, np.float32)
    runs = zip(values, places.tolist(), _starts(beams)[:, which].tolist(), counts[:, which].tolist(), strict=True)
    for row, place, start, count in runs:
        kept = row[start : start + count]
        kept[:] = stored[place : place + len(kept)]
    values /= 10_000 if phase else 10
    return beams, values
