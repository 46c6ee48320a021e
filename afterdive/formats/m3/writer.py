"""Packs pings into packets."""

import numpy as np

from afterdive.formats.m3 import layout
from afterdive.model.arrays import Array, Floats


def _framed(kind: int, *pieces: bytes) -> bytes:
    prefix, footer = np.zeros((), layout.PREFIX), np.zeros((), layout.FOOTER)
    prefix["wSync"], prefix["wDataType"] = 0x8000, kind
    prefix["dwBodySize"] = footer["dwBodySize"] = sum(map(len, pieces))
    return b"".join([prefix.tobytes(), *pieces, footer.tobytes()])


def profile_packet(header: Array, angle_deg: Floats, sample: Floats, amplitude_db: Floats) -> bytes:
    """One point a beam, invalid where `sample` is NaN. `header` is one `PROFILE_HEADER`."""
    pairs, found = np.zeros(len(angle_deg), layout.BEAM_AND_POINT), np.isfinite(sample)
    beams, points = pairs["beam"], pairs["point"]
    beams["nBeamNumber"], beams["fBeamAngle"], beams["nNumOfProfilePoints"] = np.arange(len(pairs)), angle_deg, 1
    points["fProfileSampleNo"] = np.where(found, sample, 0)
    points["shAmp10dB"] = np.where(found, np.round(10 * amplitude_db), 0)
    points["byDetectionInfo"] = np.where(found, 0, 0x84)
    return _framed(layout.PROFILE, header.tobytes(), pairs.tobytes())


def water_column_packet(header: Array, angle_deg: Floats, amplitude_db: Floats, phase_rad: Floats) -> bytes:
    """From (beam, sample) arrays. Each beam keeps one run of samples, and is NaN outside it."""
    beams = np.zeros(len(angle_deg), layout.WATER_BEAM)
    both = np.stack([amplitude_db * 10, phase_rad * 10_000], axis=1)
    kept = np.isfinite(both)
    beams["fBeamAngle"] = angle_deg
    beams["dwNumSamples_Amplitude"], beams["dwNumSample_Phase"] = kept.sum(axis=2).T
    beams["dwStartSample_Amplitude"], beams["dwStartSample_Phase"] = kept.argmax(axis=2).T
    common, samples = header.tobytes()[: layout.WATER_HEADER.itemsize], both[kept].round().astype("<i2")
    reserved = bytes(layout.WATER_RESERVED_BYTES)
    return _framed(layout.AMPLITUDE_AND_PHASE, common, beams.tobytes(), reserved, samples.tobytes())
