"""Writes MSHDF and XTF files from the specifications, with none of the project's code."""

import ctypes
from datetime import UTC, datetime, timedelta

import h5py
import numpy as np
import pyproj
import pyxtf

GEOD = pyproj.Geod(ellps="WGS84")
START = datetime(2024, 2, 29, 23, 59, 55, tzinfo=UTC)
HOME = (-4.25, 50.3)
ADVANCE_M, INTERVAL_S, ALTITUDE_M, RANGE_M = 0.15, 0.1, 5.0, 30.0
STREAM = "/Sonar/Sensor1/Data1"
RUN = 0x0123456789ABCDEF0123456789ABCDEF

NAVIGATION = np.dtype(
    [(n, "f8") for n in ("Yaw", "Pitch", "Roll", "Depth", "Altitude", "SoundSpeed", "Latitude", "Longitude")]
)
TIME = np.dtype(
    {
        "names": ["Year", "Month", "Day", "Hour", "Minute", "DecimalSec", "DaylightSavings", "LocalOffset"],
        "formats": ["u2", "u1", "u1", "u1", "u1", "f4", "u1", "f4"],
    }
)
INFO = np.dtype(
    {
        "names": [
            "Range",
            "RangeDelay",
            "Frequency",
            "AlongTrackResolution",
            "AcrossTrackResolution",
            "SlantRange",
            "ChannelType",
            "MotionCorrected",
        ],
        "formats": ["f4", "f4", "f8", "f8", "f8", "f8", "i4", "u1"],
    }
)


def vehicle(ping, course=40.0, home=HOME):
    """Longitude and latitude at a ping."""
    return GEOD.fwd(*home, course, ping * ADVANCE_M)[:2]


def seabed(ping, across_m, course=40.0, yaw=None, ahead_m=0.0, home=HOME):
    yaw = course if yaw is None else yaw
    lon, lat, _ = GEOD.fwd(*vehicle(ping, course, home), yaw, ahead_m)
    return GEOD.fwd(lon, lat, yaw + 90, across_m)[:2]


def apart_m(thing, position):
    return GEOD.inv(thing.longitude_deg, thing.latitude_deg, *position)[2]


def time_at(ping):
    return START.timestamp() + ping * INTERVAL_S


def echoes(pings=120, samples=100, range_m=RANGE_M, altitude_m=ALTITUDE_M, channels=2, seed=0):
    """Speckle that fades with range, under a quiet water column."""
    slant_m = (np.arange(samples) + 0.5) * range_m / samples
    level = np.where(slant_m > np.reshape(altitude_m, (-1, 1)), 20_000 / (slant_m + 2), 25)
    return (level * np.random.default_rng(seed).rayleigh(0.8, (channels, pings, samples))).astype("u2")


def navigation(pings, course=40.0, home=HOME):
    records = np.zeros(len(pings), NAVIGATION)
    for record, ping in zip(records, pings, strict=True):
        record["Longitude"], record["Latitude"] = vehicle(ping, course, home)
    records["Yaw"], records["Altitude"], records["Depth"], records["SoundSpeed"] = course, ALTITUDE_M, 12, 1500
    return records


def times(pings, offset_h=0.0, summer=0):
    clocks = (
        START + timedelta(seconds=float(p) * INTERVAL_S, hours=offset_h + (summer if offset_h else 0)) for p in pings
    )
    rows = [(*c.timetuple()[:5], c.second + c.microsecond / 1e6, summer, offset_h) for c in clocks]
    return np.array(rows, TIME)


def channel_info(kinds=(1, 2), samples=100, range_m=RANGE_M, delay_m=0.0, corrected=0, step_m=None):
    step_m = (range_m - delay_m) / samples if step_m is None else step_m
    return np.array([(range_m, delay_m, 25e3, ADVANCE_M, step_m, range_m, kind, corrected) for kind in kinds], INFO)


def set_uuid(platform, value, order="little"):
    stored = (h5py.h5t.STD_U64LE if order == "little" else h5py.h5t.STD_U64BE).copy()
    stored.set_size(16)
    stored.set_precision(128)
    handle = h5py.h5a.create(platform.id, b"UUID", stored, h5py.h5s.create_simple((1,)))
    handle.write(np.frombuffer(value.to_bytes(16, order), "V16").copy(), mtype=stored)


def mshdf(
    path, data=None, *, info=None, nav=None, time=None, first=0, run=RUN, classification="UNCLASSIFIED", **storage
):
    """A conforming file with one stream, unless the arguments make it otherwise."""
    data = echoes() if data is None else data
    pings = first + np.arange(data.shape[1])
    with h5py.File(path, "w") as file:
        file["MSHDF_NAVIGATION"], file["MSHDF_TIME"] = NAVIGATION, TIME
        file["MSHDF_COMPLEXNUMBER"] = np.dtype([("A", "f4"), ("B", "f4")])
        file["Sonar/MSHDF_CHANNELINFO"], file["Sonar/MSHDF_ENUM_CHANNELTYPE"] = INFO, np.dtype("i4")
        platform = file.create_group("Platform")
        set_uuid(platform, run)
        platform.attrs.update(SpecVersionMajor=np.uint16([2]), SpecVersionMinor=np.uint16([0]))
        platform.attrs.update(PlatformName="Test", Classification=classification, DistributionStatement="Statement A")
        for name in ("ICISM_Security.ownerProducer", "ICISM_Security.releasableTo", "Metadata.contact"):
            platform.attrs[name] = "none"
        platform.attrs["Metadata.dateStamp"] = "2024-02-29 24:00Z"
        platform["Navigation"] = navigation(pings) if nav is None else nav
        platform["Time"] = times(pings) if time is None else time
        group = file.create_group(STREAM)
        group.attrs["DataStreamName"], group.parent.attrs["SensorName"] = "High", "Sidescan"
        group["ChannelInfo"] = channel_info(samples=data.shape[2]) if info is None else info
        group.create_dataset("PingData", data=data, **storage)
    return path


def replace_in(path, name, value):
    with h5py.File(path, "r+") as file:
        if name in file:
            del file[name]
        if value is not None:
            file[name] = value


def xtf_header(channels=((1, 400), (2, 400)), units=3, sample_bytes=2, sample_format=0):
    """`channels` are (type, kilohertz)."""
    header = pyxtf.XTFFileHeader()
    header.NavUnits, header.NumberOfSonarChannels = units, len(channels)
    infos = b""
    for kind, frequency in channels:
        info = pyxtf.XTFChanInfo()
        info.TypeOfChannel, info.Frequency = kind, frequency
        info.BytesPerSample, info.SampleFormat = sample_bytes, sample_format
        infos += bytes(info)
    raw = bytes(header)[:256] + infos
    return raw + bytes(-len(raw) % 1024)


def xtf_ping(ping, rows, range_m=RANGE_M, **fields):
    """`rows` maps each channel number to its samples as stored."""
    head, clock = pyxtf.XTFPingHeader(), START + timedelta(seconds=ping * INTERVAL_S)
    head.Year, head.Month, head.Day, head.Hour, head.Minute, head.Second = clock.timetuple()[:6]
    head.HSeconds, head.PingNumber = round(clock.microsecond / 1e4), ping
    head.SensorXcoordinate, head.SensorYcoordinate = vehicle(ping)
    head.SensorHeading, head.SensorPrimaryAltitude, head.SoundVelocity = 40, ALTITUDE_M, 750
    for name, value in fields.items():
        setattr(head, name, value)
    body = b""
    for number, samples in rows.items():
        channel = pyxtf.XTFPingChanHeader()
        channel.ChannelNumber, channel.SlantRange, channel.NumSamples = number, range_m, len(samples)
        channel.Weight = -31000
        body += bytes(channel) + samples.tobytes()
    head.NumChansToFollow, head.NumBytesThisRecord = len(rows), ctypes.sizeof(head) + len(body)
    return bytes(head) + body


def xtf_pings(data, first=0, each=lambda ping: {}):
    """Packets for (port and starboard, ping, sample), given nadir first."""
    return [xtf_ping(first + n, {0: data[0, n, ::-1], 1: data[1, n]}, **each(n)) for n in range(data.shape[1])]


def xtf(path, packets, header=None):
    path.write_bytes((header or xtf_header()) + b"".join(packets))
    return path
