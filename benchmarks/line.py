"""The 1 GB survey line that the benchmarks open."""

import uuid
from pathlib import Path

import numpy as np

from afterdive.formats.mshdf.writer import write_mshdf
from afterdive.model.arrays import Array
from afterdive.model.files import replacing
from afterdive.model.geodesy import LocalFrame
from afterdive.model.marking import Marking
from afterdive.model.pings import Channel, PingPart, PingStream, Sampling
from afterdive.model.track import Track

PINGS, SAMPLES, RANGE_M, ADVANCE_M = 60_000, 4096, 75.0, 0.1
DATASET = "/Sonar/Sensor1/Data1/PingData"


def line_in(folder: Path, *, compress: bool = False) -> Path:
    """Writes it the first time."""
    if not (path := folder / ("line-gzip.h5" if compress else "line.h5")).exists():
        folder.mkdir(parents=True, exist_ok=True)
        _write_line(path, compress=compress)
    return path


def _write_line(path: Path, *, compress: bool) -> None:
    """Speckle under a water column whose depth varies, so that gain and slant correction differ in every ping."""
    ping, rng = np.arange(PINGS), np.random.default_rng(1)
    altitude_m = 8 + 2 * np.sin(ping / 700)
    range_m = ((np.arange(SAMPLES) + 0.5) * RANGE_M / SAMPLES).astype(np.float32)
    speckle = rng.rayleigh(1, (4099, SAMPLES)).astype(np.float32)

    def read(channel: int, start: int, stop: int) -> Array:
        level = np.where(range_m > altitude_m[start:stop, None], 40_000 / (range_m + 5), 30)
        return np.asarray(level * speckle[(ping[start:stop] + 1000 * channel) % len(speckle)], np.uint16)

    x, y = LocalFrame(-5.0, 50.0, geographic=True).to_position(np.zeros(PINGS), ping * ADVANCE_M)
    level = np.zeros(PINGS)
    track = Track(1.7e9 + ping / 15, x, y, level, np.sin(ping / 90), level, 30 - altitude_m, altitude_m, level + 1500)
    sampling = Sampling(*(np.full((2, PINGS), value) for value in (0.0, RANGE_M / SAMPLES, SAMPLES, 0)))
    part = PingPart(path, (Channel.PORT, Channel.STARBOARD), SAMPLES, np.dtype(np.uint16), track, sampling, read)
    with replacing(path) as scratch:
        stream = PingStream("", "Benchmark", "Simulated sonar", [part])
        write_mshdf(scratch, [stream], run=uuid.uuid4(), platform="Benchmark", marking=Marking(), compress=compress)
