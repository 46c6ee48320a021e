"""Navigation from the headers of XTF ping packets."""

from dataclasses import replace

import numpy as np

from afterdive.model.arrays import Array, Floats
from afterdive.model.navigation import BEYOND_ENDS_S, Log, Warn, astern, build_track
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


def _ships_turn(sensor_known: Array, ship_known: Array, time_s: Floats) -> Array:
    """Where the ship's position stands in: the sensor has none, and that is more than a blink."""
    known, pings = np.flatnonzero(sensor_known), np.arange(len(time_s))
    blink = np.zeros(len(pings), bool)
    if len(known):
        after = np.searchsorted(known, pings).clip(0, len(known) - 1)
        blink = (
            (pings > known[0])
            & (time_s[known[after]] - time_s[known[after - 1]] <= BEYOND_ENDS_S)
            & (pings < known[-1])
        )
    turn: Array = ~sensor_known & ship_known & ~blink
    return turn


def read_track(heads: Array, geographic: bool, crs: str | None, warn: Warn) -> Track:
    x, y, ship_x, ship_y = (field(heads, name) for name in ("x", "y", "ship_x", "ship_y"))
    time_s, sensor_known, ship_known = ping_times(heads), (x != 0) | (y != 0), (ship_x != 0) | (ship_y != 0)
    either = np.where(sensor_known, [x, y], [ship_x, ship_y])[:, sensor_known | ship_known]
    if geographic and 2 * (np.abs(either.T) > (360, 90)).any(axis=1).sum() > either.shape[1]:
        warn("the header says degrees, but the positions are too large for that: taken as metres")
        geographic = False

    heading, ship_heading = field(heads, "heading"), field(heads, "ship_heading")
    if not heading.any() and ship_heading.any():
        warn("the sensor logs no heading: the ship's is used")
        heading = ship_heading
    blank = ~sensor_known & ~ship_known & (heading == 0)
    yaw, pitch, roll, depth = (
        np.where(blank & (values == 0), np.nan, values)
        for values in (heading, field(heads, "pitch"), field(heads, "roll"), field(heads, "depth"))
    )
    speed = field(heads, "sound_speed")
    log = Log(
        x, y, yaw, pitch, roll, depth, field(heads, "altitude"), np.where(speed < 1000, 2 * speed, speed), geographic
    )

    def follow(log: Log, warn: Warn) -> Track:
        track = build_track(time_s, log, len(heads), crs, warn, repeats=True)
        return track if heading.any() else replace(track, yaw_deg=track.course_deg)

    def follow_ship(warn: Warn) -> Track:
        ship = follow(replace(log, x=ship_x, y=ship_y), warn)
        towed_deg = ship_heading if ship_heading.any() else ship.yaw_deg
        x, y = astern(ship.x, ship.y, ship.geographic, towed_deg, field(heads, "layback"))
        return replace(ship, x=x, y=y)

    if not heading.any() and either.size:
        warn("no heading is logged: the course over ground is used")
    if not (from_ship := _ships_turn(sensor_known, ship_known, time_s)).any():
        return follow(log, warn)
    warn(f"the sensor logs no position in {counted(int(from_ship.sum()), 'ping')}: the ship's is used, less layback")
    if not sensor_known.any():
        return follow_ship(warn)
    sensor, ship = follow(log, warn), follow_ship(lambda _: None)
    mixed = {name: np.where(from_ship, getattr(ship, name), getattr(sensor, name)) for name in ("x", "y", "yaw_deg")}
    return replace(sensor, x=mixed["x"], y=mixed["y"], yaw_deg=mixed["yaw_deg"])
