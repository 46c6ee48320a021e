"""Navigation from the headers of XTF ping packets."""

from dataclasses import replace

import numpy as np

from afterdive.model.arrays import Array, Floats
from afterdive.model.navigation import Log, Warn, astern, build_track
from afterdive.model.text import counted
from afterdive.model.time import from_calendar
from afterdive.model.track import Track


def field(heads: Array, name: str) -> Floats:
    """One field of every ping, with 0 for what is not a sane number."""
    with np.errstate(invalid="ignore"):
        values = heads[name].astype(np.float64)
    return np.where(np.abs(values) < 1e9, values, 0)


def ping_times(heads: Array) -> Floats:
    year = heads["year"].astype(np.int64)
    year += np.select([year == 0, year < 70, year < 200], [0, 2000, 1900])
    seconds = heads["second"] + heads["hundredths"] / 100
    return from_calendar(year, heads["month"], heads["day"], heads["hour"], heads["minute"], seconds)


def read_track(heads: Array, geographic: bool, crs: str | None, warn: Warn) -> Track:
    x, y, ship_x, ship_y = (field(heads, name) for name in ("x", "y", "ship_x", "ship_y"))
    from_ship = (x == 0) & (y == 0) & ((ship_x != 0) | (ship_y != 0))
    x, y = np.where(from_ship, ship_x, x), np.where(from_ship, ship_y, y)
    if geographic and ((np.abs(x) > 360) | (np.abs(y) > 90)).mean() > 0.5:
        warn("the header says degrees, but the positions are too large for that: taken as metres")
        geographic = False

    heading, ship_heading = field(heads, "heading"), field(heads, "ship_heading")
    if not heading.any() and ship_heading.any():
        warn("the sensor logs no heading: the ship's is used")
        heading = ship_heading
    blank = (x == 0) & (y == 0) & (heading == 0)
    yaw, pitch, roll, depth = (
        np.where(blank & (values == 0), np.nan, values)
        for values in (heading, field(heads, "pitch"), field(heads, "roll"), field(heads, "depth"))
    )
    speed = field(heads, "sound_speed")
    speed = np.where(speed < 1000, 2 * speed, speed)
    log = Log(x, y, yaw, pitch, roll, depth, field(heads, "altitude"), speed, geographic)
    track = build_track(ping_times(heads), log, len(heads), crs, warn, repeats=True)

    if not heading.any() and np.isfinite(track.x).any():
        warn("no heading is logged: the course over ground is used")
        track = replace(track, yaw_deg=track.course_deg)
    if from_ship.any():
        warn(
            f"the sensor logs no position in {counted(int(from_ship.sum()), 'ping')}: the ship's is used, less layback"
        )
        towed_deg = ship_heading if ship_heading.any() else track.yaw_deg
        x, y = astern(track.x, track.y, track.geographic, towed_deg, field(heads, "layback"))
        track = replace(track, x=np.where(from_ship, x, track.x), y=np.where(from_ship, y, track.y))
    return track
