"""Flies a lawnmower pattern over the demo's seabed and writes it as one MSHDF run, a file for each line."""

import csv
import uuid
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from afterdive.demo import sonar
from afterdive.demo.seabed import DEPTH_M, OBJECTS, Seabed, make_seabed
from afterdive.formats.mshdf import reader
from afterdive.formats.mshdf.writer import write_mshdf
from afterdive.model.arrays import Array, Floats, blocks
from afterdive.model.errors import AfterdiveError, Progress, no_progress, os_cause
from afterdive.model.files import replacing
from afterdive.model.geodesy import LocalFrame
from afterdive.model.marking import Marking
from afterdive.model.pings import Channel, PingPart, PingStream, Sampling
from afterdive.model.track import Track

RUN = uuid.UUID("5d1f0c9e-7a42-4b6d-9c35-de3051a7ed01")
ORIGIN = LocalFrame(-5.05, 50.08, geographic=True)
MARKING = Marking("PUBLIC RELEASE", "SIMULATED DATA: not a real survey")
TRUTH_NAME = "true-objects.csv"
LINES = 4

_SEED = 2011
START_S = datetime(2026, 6, 15, 9, 30, tzinfo=UTC).timestamp()
_LINE_M, _SPACING_M, ADVANCE_M, INTERVAL_S, ALTITUDE_M = 100.0, 26.0, 0.12, 0.08, 4.6
_LEG_M = _LINE_M + np.pi * _SPACING_M / 2


def path_at(run_m: Floats) -> tuple[Floats, Floats, Floats]:
    """East, north and heading after `run_m` of north-south lines joined by half circles."""
    line, along_m = np.divmod(run_m, _LEG_M)
    way = np.where(line % 2, -1, 1)
    turned = np.maximum(along_m - _LINE_M, 0) / (_SPACING_M / 2)
    east_m = _SPACING_M * (line + (1 - np.cos(turned)) / 2)
    north_m = _LINE_M / 2 + way * (np.minimum(along_m, _LINE_M) - _LINE_M / 2 + _SPACING_M / 2 * np.sin(turned))
    return east_m, north_m, np.where(way > 0, np.degrees(turned), 180 - np.degrees(turned))


def _fly(seabed: Seabed, rng: np.random.Generator, path: Path, pings: Array) -> PingStream:
    run_m = pings * ADVANCE_M
    east_m, north_m, yaw_deg = path_at(run_m)
    yaw_deg = (yaw_deg + 0.35 * np.sin(run_m / 3.1) + 0.5 * np.sin(run_m / 11)) % 360
    height_m = ALTITUDE_M + 0.35 * np.sin(run_m / 13) + 0.08 * np.sin(run_m / 3.7)
    pitch_deg = np.degrees(np.gradient(height_m, ADVANCE_M)) / 2
    ahead_m, yaw = height_m * np.tan(np.radians(pitch_deg)), np.radians(yaw_deg)
    beam = east_m + ahead_m * np.sin(yaw), north_m + ahead_m * np.cos(yaw)
    data = np.empty((2, len(pings), sonar.SAMPLES), np.uint16)
    for start, stop in blocks(0, len(pings), 64):
        for channel, turn_deg in enumerate((-90, 90)):
            state = (values[start:stop] for values in (*beam, height_m, yaw_deg + turn_deg))
            data[channel, start:stop] = sonar.echoes(seabed, rng, *state)

    x, y = ORIGIN.to_position(east_m, north_m)
    track = Track(
        time_s=START_S + pings * INTERVAL_S,
        x=x,
        y=y,
        yaw_deg=yaw_deg,
        pitch_deg=pitch_deg,
        roll_deg=1.1 * np.sin(run_m / 2.3) * np.sin(run_m / 17),
        depth_m=DEPTH_M - height_m,
        altitude_m=height_m - sonar.sample_grid(seabed.height_m, east_m, north_m),
        sound_speed_m_s=np.full(len(pings), 1500.0),
    )
    sampling = Sampling(*(np.full(data.shape[:2], value) for value in (0.0, sonar.STEP_M, sonar.SAMPLES, 0)))
    sides = (Channel.PORT, Channel.STARBOARD)
    rate_hz = 1500 / 2 / sonar.STEP_M
    part = PingPart(
        path, sides, sonar.SAMPLES, data.dtype, track, sampling, lambda c, a, b: data[c, a:b], ADVANCE_M, rate_hz
    )
    return PingStream("", "Sidescan (simulated)", "Simulated sonar", [part])


def _write_truth(path: Path) -> None:
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        table = csv.writer(file)
        table.writerow(["name", "class", "latitude", "longitude", "length_m", "width_m", "height_m", "note"])
        for thing in OBJECTS:
            longitude, latitude = ORIGIN.to_position(thing.east_m, thing.north_m)
            sizes_m = thing.length_m, thing.width_m, thing.height_m
            table.writerow([thing.name, thing.category, f"{latitude:.8f}", f"{longitude:.8f}", *sizes_m, "simulated"])


def _mshdf_files(folder: Path) -> list[Path]:
    names = [*(f"line{number + 1}" for number in range(LINES)), "video", "relief"]
    return [folder / f"simulated-{name}.h5" for name in names]


def _m3_file(folder: Path) -> Path:
    """In a folder of its own, since a folder holds one mission."""
    return folder / "m3" / "simulated-m3.pmb"


def demo_paths(folder: Path) -> list[Path]:
    """What to open, with the main mission last so that it comes up in front."""
    return [_m3_file(folder), folder]


def is_written(folder: Path) -> bool:
    return all(path.exists() for path in (*_mshdf_files(folder), _m3_file(folder), folder / TRUTH_NAME))


def write_demo(folder: Path, progress: Progress = no_progress) -> None:
    """Writes the mission and its objects' true places. An earlier demo is replaced; any other file is not."""
    from afterdive.demo.m3 import write_m3
    from afterdive.demo.relief import write_relief
    from afterdive.demo.video import write_video

    *lines, video, relief = _mshdf_files(folder)
    try:
        for path in (*lines, video, relief):
            if path.exists() and reader.identify(path) != str(RUN):
                raise AfterdiveError(path, "this file is not the demo's, and would be overwritten")
        _m3_file(folder).parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise AfterdiveError(folder, f"cannot be written: {os_cause(error)}") from error
    others = ((video, write_video), (relief, write_relief), (_m3_file(folder), write_m3))
    rng, steps = np.random.default_rng(_SEED), LINES + len(others)
    seabed = make_seabed(rng)
    pings = np.arange(int(((LINES - 1) * _LEG_M + _LINE_M) / ADVANCE_M))
    for line, path in enumerate(lines):
        progress(line / steps)
        stream = _fly(seabed, rng, path, pings[pings * ADVANCE_M // _LEG_M == line])
        with replacing(path) as scratch:
            write_mshdf(scratch, [stream], run=RUN, platform="Simulated vehicle", marking=MARKING)
    for step, (path, write) in enumerate(others, LINES):
        progress(step / steps)
        with replacing(path) as scratch:
            write(scratch, seabed, np.random.default_rng(_SEED + step))
    _write_truth(folder / TRUTH_NAME)
