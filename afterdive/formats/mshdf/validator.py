"""Holds one file to the MSHDF specification. The reader is generous; this is the strict one."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import h5py
import numpy as np

from afterdive.formats.hdf5 import storage, values
from afterdive.formats.hdf5.files import LIBRARY_ERRORS, library_cause, open_file
from afterdive.formats.mshdf import logs, schema, sonar
from afterdive.model.arrays import Array, blocks
from afterdive.model.errors import Progress
from afterdive.model.marking import LEVELS
from afterdive.model.pings import MOST_CHANNELS, MOST_PINGS, MOST_SAMPLES
from afterdive.model.recording import Finding

_DATE_STAMP = r"\d{4}-(0[1-9]|1[0-2])-(0[1-9]|[12]\d|3[01])[ T](([01]\d|2[0-3]):[0-5]\d|24:00)(:[0-6]\d(\.\d+)?)?Z"
_CLOUD_INDEXES = ("CloudIndexX", "CloudIndexY", "CloudIndexZ", "CloudIndexValue")


class _Validator:
    def __init__(self, path: Path, file: h5py.File, progress: Progress) -> None:
        self.path, self.file, self.progress = path, file, progress
        self.findings: list[Finding] = []
        self.version_two = True

    def report(self, place: str, problem: str) -> None:
        self.findings.append(Finding(self.path, place, problem))

    @contextmanager
    def guarding(self, place: str) -> Iterator[None]:
        try:
            yield
        except LIBRARY_ERRORS as error:
            self.report(place, f"damaged: {library_cause(error)}")

    def run(self) -> None:
        with self.guarding("/Platform"):
            self.platform()
        with self.guarding("/"):
            self.named_types()
        for family, check in (("Sonar", self.sonar), ("FrameSeries", self.frames), ("3D", self.three_d)):
            with self.guarding(f"/{family}"):
                self.sensors(family)
                for place, _, group in schema.data_groups(self.file, family):
                    if group is None:
                        self.report(place, "is a broken link, or not a group")
                        continue
                    with self.guarding(place):
                        self.text(group, "DataStreamName")
                        check(group)

    def text(self, owner: h5py.Group, name: str) -> str | None:
        if name not in owner.attrs:
            self.report(owner.name, f"attribute {name} is missing")
        elif not isinstance(values.single(owner, name), str | bytes):
            self.report(owner.name, f"attribute {name} is not a string")
        else:
            return values.text(owner, name)
        return None

    def integer(self, owner: h5py.Group, name: str) -> int | None:
        if isinstance(value := values.single(owner, name), np.integer):
            return int(value)
        self.report(owner.name, f"attribute {name} is {'not an integer' if name in owner.attrs else 'missing'}")
        return None

    def dataset(self, group: h5py.Group, name: str, axes: int) -> h5py.Dataset | None:
        dataset = schema.child(group, name, h5py.Dataset)
        if dataset is None:
            self.report(f"{group.name}/{name}", "the dataset is missing")
        elif dataset.ndim != axes:
            self.report(dataset.name, f"has {dataset.ndim} axes, not {axes}")
        else:
            for problem in storage.problems(dataset):
                self.report(dataset.name, problem)
            return dataset
        return None

    def table(self, group: h5py.Group, name: str, dtype: np.dtype[np.void]) -> Array | None:
        if (dataset := self.dataset(group, name, 1)) is None or storage.problems(dataset):
            return None
        if lacking := [member for member in dtype.names or () if member not in (dataset.dtype.names or ())]:
            self.report(dataset.name, f"the type has no member {', '.join(lacking)}")
            return None
        return logs.read_records(dataset, dtype, lambda problem: self.report(dataset.name, problem))

    def records(self, place: str, bad: Array, problem: str) -> None:
        if bad.any():
            self.report(place, f"{problem} in {bad.sum()} of {len(bad)} records, first in record {bad.argmax()}")

    def platform(self) -> None:
        platform = schema.child(self.file, "Platform", h5py.Group)
        if platform is None:
            self.report("/Platform", "the group is missing")
            return
        if schema.run_uuid(platform) is None:
            self.report("/Platform", f"attribute UUID is {'not a UUID' if 'UUID' in platform.attrs else 'missing'}")
        major = 1 if "SpecVersion" in platform.attrs else self.integer(platform, "SpecVersionMajor")
        if "SpecVersion" not in platform.attrs:
            self.integer(platform, "SpecVersionMinor")
        if major not in (None, 1, 2):
            self.report("/Platform", f"SpecVersionMajor is {major}; the known versions are 1 and 2")
        self.version_two = major != 1
        texts = {name: self.text(platform, name) for name in schema.PLATFORM_TEXTS[: None if self.version_two else 1]}
        if (level := texts.get("Classification")) is not None and level not in LEVELS:
            self.report("/Platform", f"Classification is '{level}', not one of {', '.join(LEVELS)}")
        if (stamp := texts.get("Metadata.dateStamp")) is not None and not re.fullmatch(_DATE_STAMP, stamp):
            self.report("/Platform", f"Metadata.dateStamp is '{stamp}', not YYYY-MM-DD HH:MMZ")
        self.logs(platform, required=True)

    def named_types(self) -> None:
        names = ["/MSHDF_NAVIGATION", "/MSHDF_TIME", *(["/MSHDF_COMPLEXNUMBER"] if self.version_two else [])]
        if any(schema.data_groups(self.file, "Sonar")):
            names += ["/Sonar/MSHDF_CHANNELINFO", "/Sonar/MSHDF_ENUM_CHANNELTYPE"]
        if any(schema.data_groups(self.file, "3D")):
            names.append("/3D/MSHDF_3DPOINT")
        for name in names:
            spellings = [name] if self.version_two else [name.replace("MSHDF_", "H5S_"), name]
            if all(schema.child(self.file, spelling, h5py.Datatype) is None for spelling in spellings):
                self.report(spellings[0], "the named datatype is missing")

    def sensors(self, family: str) -> None:
        top = schema.child(self.file, family, h5py.Group)
        for name in self.numbering(top, "Sensor"):
            if (sensor := schema.child(top, name, h5py.Group)) is not None:
                self.text(sensor, "SensorName")
                if not self.numbering(sensor, "Data"):
                    self.report(sensor.name, "has no Data group")

    def numbering(self, group: h5py.Group | None, prefix: str) -> list[str]:
        names = schema.numbered(group, prefix)
        if group is not None and names != [f"{prefix}{number + 1}" for number in range(len(names))]:
            self.report(group.name, f"{', '.join(names)} are not numbered {prefix}1, {prefix}2 ... without a gap")
        return names

    def times(self, group: h5py.Group) -> Array | None:
        if (records := self.table(group, "Time", schema.TIME)) is not None:
            time_s = logs.utc_s(records, lambda _: None)
            unset = (records["Year"] == 0) & (records["Month"] == 0) & (records["Day"] == 0)
            self.records(f"{group.name}/Time", np.isnan(time_s) & ~unset, "not a real date and time")
            self.records(f"{group.name}/Time", np.diff(time_s, prepend=np.nan) < 0, "the time steps backward")
        return records

    def logs(self, group: h5py.Group, *, required: bool) -> None:
        if not required and "Time" not in group and "Navigation" not in group:
            return
        times, fixes = self.times(group), self.table(group, "Navigation", schema.NAVIGATION)
        if fixes is None:
            return
        place = f"{group.name}/Navigation"
        for name in schema.NAVIGATION.names or ():
            self.records(place, ~np.isfinite(fixes[name]), f"{name} is not a number (a missing value must be 0)")
        self.records(place, np.abs(fixes["Latitude"]) > 90, "Latitude is beyond 90 degrees")
        self.records(place, (fixes["Longitude"] < -180) | (fixes["Longitude"] > 360), "Longitude is out of range")
        if times is not None and len(times) != len(fixes):
            self.report(group.name, f"Time has {len(times)} records and Navigation {len(fixes)}; they must match")

    def ratio(self, group: h5py.Group, data: h5py.Dataset, entries: int, noun: str) -> None:
        self.logs(group, required=False)
        for name in ("Time", "Navigation") if entries else ():
            if (log := logs.log_dataset(group, name)) is None:
                self.report(data.name, f"{entries} {noun} have no {name} records, here or in /Platform")
            elif not logs.whole_ratio(entries, log.size):
                self.report(data.name, f"{entries} {noun} on {log.size} records of {log.name} is not a whole ratio")

    def sonar(self, group: h5py.Group) -> None:
        info = self.table(group, "ChannelInfo", schema.CHANNEL_INFO)
        if info is not None:
            place = f"{group.name}/ChannelInfo"
            self.records(place, ~np.isin(info["ChannelType"], range(6)), "ChannelType is not in the enumeration")
            for name in ("Range", "RangeDelay", "Frequency", "AlongTrackResolution", "AcrossTrackResolution"):
                self.records(place, ~(info[name] >= 0) | np.isinf(info[name]), f"{name} is negative or not a number")
            self.records(place, (info["Range"] > 0) & (info["RangeDelay"] >= info["Range"]), "RangeDelay passes Range")
        if (data := self.dataset(group, "PingData", 3)) is None:
            return
        if (dtype := sonar.sample_type(data)) is None or dtype.kind == "i":
            stored = values.describe_type(data.id.get_type())
            self.report(data.name, f"the type is {stored}, not an unsigned integer, a float or MSHDF_COMPLEXNUMBER")
        axis = 1
        if info is not None and sonar.channel_last(data.shape, len(info)):
            self.report(data.name, f"the channel axis is last in {data.shape}; it must be (channel, ping, sample)")
            axis = 0
        elif info is not None and data.shape[0] != len(info):
            self.report(data.name, f"has {data.shape[0]} channels, but ChannelInfo has {len(info)} records")
        self.ratio(group, data, data.shape[axis], "pings")
        if dtype is not None and not storage.unreadable(data):
            self.read_through(data, axis)

    def read_through(self, data: h5py.Dataset, axis: int) -> None:
        """Decompresses every stored block, which is the only way to find a damaged one."""
        pings = data.shape[axis]
        per_ping = data.size // max(pings, 1)
        if pings > MOST_PINGS or per_ping > MOST_SAMPLES * MOST_CHANNELS // 8:
            self.report(data.name, f"the shape {data.shape} is too large to check")
        elif storage.filters(data) and data.id.get_storage_size():
            for start, stop in blocks(0, pings, max(1, (1 << 22) // max(per_ping, 1))):
                self.progress(start / pings)
                with self.guarding(f"{data.name}, pings {start} to {stop - 1}"):
                    data[(slice(None),) * axis + (slice(start, stop),)]

    def frames(self, group: h5py.Group) -> None:
        kind, frames = self.text(group, "DataStreamType"), self.dataset(group, "Frames", 3)
        if kind not in (None, "IMAGE", "VIDEO"):
            self.report(group.name, f"DataStreamType is '{kind}', not IMAGE or VIDEO")
        self.dataset(group, "GeospatialInfo", 1)
        if kind == "VIDEO":
            self.integer(group, "FrameRate")
            if (times := self.times(group)) is not None and frames is not None and len(times) != len(frames):
                self.report(group.name, f"Time has {len(times)} records for {len(frames)} frames")

    def three_d(self, group: h5py.Group) -> None:
        if "DataStreamType" not in group.attrs:
            self.report(group.name, "attribute DataStreamType is missing")
        self.integer(group, "MotionCorrected")
        self.dataset(group, "GeospatialInfo", 1)
        surface = "SurfaceMaps" in group
        if (data := self.dataset(group, *(("SurfaceMaps", 3) if surface else ("PointClouds", 2)))) is None:
            return
        self.ratio(group, data, len(data), "maps" if surface else "clouds")
        for name in () if surface else _CLOUD_INDEXES:
            if (index := self.dataset(group, name, 2)) is None:
                continue
            if index.shape != data.shape:
                self.report(index.name, f"the shape is {index.shape}, not that of PointClouds, {data.shape}")
            elif len(index) and index.shape[1] > 1 and not index[-1, :2].any():
                self.report(index.name, "the index was never filled in")


def validate(path: Path, progress: Progress) -> list[Finding]:
    with open_file(path) as file:
        validator = _Validator(path, file, progress)
        validator.run()
    return validator.findings
