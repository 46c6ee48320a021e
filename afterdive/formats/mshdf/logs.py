"""The Time and Navigation datasets, read by member name."""

import h5py
import numpy as np

from afterdive.formats.hdf5 import storage
from afterdive.formats.hdf5.files import LIBRARY_ERRORS, library_cause
from afterdive.formats.mshdf import schema
from afterdive.model.arrays import Array, Floats
from afterdive.model.navigation import Log, Warn, build_track
from afterdive.model.pings import MOST_PINGS
from afterdive.model.time import from_calendar
from afterdive.model.track import Track


def whole_ratio(entries: int, records: int) -> bool:
    return entries > 0 and records > 0 and (entries % records == 0 or records % entries == 0)


def stored_name(dtype: np.dtype[np.void], name: str) -> str | None:
    """How a compound type spells a member. Version 1.0 has other capitals."""
    return next((n for n in dtype.names or () if n.replace("_", "").casefold() == name.casefold()), None)


def member(records: Array, name: str) -> Floats:
    """One member as float64; zeros, which mean 'missing', if the type lacks it."""
    stored = stored_name(records.dtype, name)
    with np.errstate(invalid="ignore"):
        return np.zeros(len(records)) if stored is None else records[stored].astype(np.float64)


def read_records(dataset: h5py.Dataset, wanted: np.dtype[np.void], warn: Warn) -> Array:
    """A table of records. One that cannot be read is reported and comes back empty."""
    try:
        for problem in (problems := storage.problems(dataset)):
            warn(f"{dataset.name}: {problem}")
        if problems and storage.unreadable(dataset):
            return np.zeros(0, wanted)
        if not dataset.dtype.names or dataset.size is None or dataset.size > MOST_PINGS:
            warn(f"{dataset.name} is not a table of at most {MOST_PINGS:,} records")
            return np.zeros(0, wanted)
        if lacking := [name for name in wanted.names or () if stored_name(dataset.dtype, name) is None]:
            warn(f"{dataset.name} has no {', '.join(lacking)}: taken as 0")
        return np.asarray(dataset[()]).ravel()
    except LIBRARY_ERRORS as error:
        warn(f"{dataset.name} is damaged: {library_cause(error)}")
        return np.zeros(0, wanted)


def log_dataset(group: h5py.Group, name: str) -> h5py.Dataset | None:
    """A stream's own Time or Navigation where it has records, else the platform's."""
    for owner, path in ((group, name), (group.file, f"Platform/{name}")):
        dataset = schema.child(owner, path, h5py.Dataset)
        if dataset is not None and dataset.size:
            return dataset
    return None


def utc_s(records: Array, warn: Warn) -> Floats:
    """UTC of each Time record, NaN where it is not a real moment."""
    fields = (np.nan_to_num(member(records, name)).clip(-1, 9999) for name in schema.TIME.names[:5])  # type: ignore[index]
    year, month, day, hour, minute = fields
    clock_s = from_calendar(year, month, day, hour, minute, member(records, "DecimalSec"))
    offset_h = member(records, "LocalOffset")
    offset_h = np.where(np.abs(offset_h) <= 24, offset_h, np.nan)
    ahead_h = offset_h + ((member(records, "DaylightSavings") != 0) & (offset_h != 0))
    time_s: Floats = clock_s - ahead_h * 3600
    if len(shifted := ahead_h[np.isfinite(time_s) & (offset_h != 0)]):
        warn(f"the clock is local time, UTC{shifted[0]:+g} h with any daylight saving: times are shown in UTC")
    return time_s


def _log(records: Array) -> Log:
    x, y, yaw, pitch, roll, depth, altitude, speed = (
        member(records, name)
        for name in ("Longitude", "Latitude", "Yaw", "Pitch", "Roll", "Depth", "Altitude", "SoundSpeed")
    )
    return Log(x, y, yaw, pitch, roll, depth, altitude, speed)


def read_track(group: h5py.Group, pings: int, crs: str | None, warn: Warn) -> Track:
    tables = {}
    for name, dtype in (("Time", schema.TIME), ("Navigation", schema.NAVIGATION)):
        dataset = log_dataset(group, name)
        tables[name] = records = np.zeros(0, dtype) if dataset is None else read_records(dataset, dtype, warn)
        if pings and len(records) and not whole_ratio(pings, len(records)):
            warn(f"{pings} pings on {len(records)} {name} records is not a whole ratio: the records are spread evenly")
    log = _log(tables["Navigation"])
    projected = schema.child(group, schema.PROJECTED_NAME, h5py.Dataset)
    if projected is not None and not (log.x.any() or log.y.any()):
        records = read_records(projected, schema.PROJECTED, warn)
        if len(records) == len(log.x):
            log.x, log.y, log.geographic = member(records, "Easting"), member(records, "Northing"), False
    # A record with neither position nor attitude is a dropout, not a level vehicle that heads north.
    blank = (log.x == 0) & (log.y == 0) & (log.yaw_deg == 0) & (log.pitch_deg == 0) & (log.roll_deg == 0)
    for series in (log.yaw_deg, log.pitch_deg, log.roll_deg):
        series[blank] = np.nan
    log.depth_m[blank & (log.depth_m == 0)] = np.nan
    return build_track(utc_s(tables["Time"], warn), log, pings, crs, warn)
