"""Writes a multibeam survey of any number of points as MSHDF, a block at a time."""

import uuid
from pathlib import Path

import numpy as np

from afterdive.formats.mshdf.three_d_writer import add_cloud
from afterdive.formats.mshdf.writer import new_file
from afterdive.model.arrays import Array
from afterdive.model.clouds import CloudPart, CloudStream
from afterdive.model.files import replacing
from afterdive.model.geodesy import LocalFrame
from afterdive.model.marking import Marking
from afterdive.model.track import Track

STREAM = "/3D/Sensor1/Data1"
BEAMS = 1000
_LINE_M, _SWATH_M, _LINES = 400.0, 100.0, 4


def write_cloud(path: Path, points: int) -> Path:
    """Four lines over 400 m by 400 m of dunes, in events of `BEAMS` points. A file already there is kept."""
    if path.exists():
        return path
    events = max(points // BEAMS, 1)
    line, share = np.divmod(np.arange(events) * _LINES / events, 1)
    way = np.where(line % 2, -1, 1)
    east_m, north_m = line * _SWATH_M, _LINE_M * (0.5 + way * (share - 0.5))
    level = np.zeros(events)
    x, y = LocalFrame(-5.05, 50.08, geographic=True).to_position(east_m, north_m)
    time_s = 1.78e9 + np.arange(events) * _LINES * _LINE_M / 2 / events
    track = Track(time_s, x, y, 90.0 - 90 * way, level, level, level + 5, level + 25, level + 1500)

    def read(start: int, stop: int) -> Array:
        noise = np.random.default_rng(start).standard_normal((4, stop - start, BEAMS), np.float32)
        across_m = np.linspace(-_SWATH_M / 2, _SWATH_M / 2, BEAMS, dtype=np.float32) + 0.03 * noise[0]
        east = (east_m[start:stop, None] + way[start:stop, None] * across_m).astype(np.float32)
        north = north_m[start:stop, None].astype(np.float32)
        rise_m = 3 * np.sin(east / 31) * np.cos(north / 47) + 0.6 * np.sin((east + 2 * north) / 7)
        fields = across_m, 0.03 * noise[1], rise_m - 25 + 0.03 * noise[2], 50 + 4 * rise_m + 8 * noise[3]
        return np.stack(fields, axis=-1)

    stream = CloudStream(STREAM, "Multibeam (simulated)", "Simulated multibeam", [CloudPart(path, track, BEAMS, read)])
    path.parent.mkdir(parents=True, exist_ok=True)
    run, marking = uuid.uuid5(uuid.NAMESPACE_OID, f"cloud {points}"), Marking("PUBLIC RELEASE", "SIMULATED DATA")
    with replacing(path) as scratch, new_file(scratch, track, run=run, platform="Benchmark", marking=marking) as file:
        add_cloud(file, stream, compress=False)
    return path
