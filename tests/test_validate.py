import h5py
import numpy as np
import pytest

from tests import builders as make
from tests.builders import STREAM


def test_a_conforming_file_has_no_findings(tmp_path, command):
    done = command("validate", make.mshdf(tmp_path / "a.h5"))
    assert (done.code, done.out) == (0, "")


def changed(records, name, value):
    records[name][7 % len(records)] = value
    return records


@pytest.mark.parametrize(
    ("place", "value", "says"),
    [
        ("Platform/Time", None, "/Platform/Time: the dataset is missing"),
        ("Platform/Time", make.times(range(60)), "Time has 60 records and Navigation 120"),
        (
            "Platform/Time",
            changed(make.times(range(120)), "Month", 13),
            "not a real date and time in 1 of 120 records, first in record 7",
        ),
        ("Platform/Navigation", changed(make.navigation(range(120)), "Latitude", 91), "Latitude is beyond 90"),
        ("Platform/Navigation", changed(make.navigation(range(120)), "Roll", np.nan), "Roll is not a number"),
        ("Platform/Navigation", np.zeros(120, [("Yaw", "f8")]), "no member Pitch"),
        ("MSHDF_TIME", None, "/MSHDF_TIME: the named datatype is missing"),
        (f"{STREAM}/ChannelInfo", make.channel_info((1, 2, 2)), "2 channels, but ChannelInfo has 3"),
        (f"{STREAM}/ChannelInfo", make.channel_info((1, 9)), "ChannelType"),
        (f"{STREAM}/PingData", np.zeros((2, 50, 4), "u2"), "50 pings on 120 records"),
        (f"{STREAM}/PingData", np.zeros((2, 120, 4), "i2"), "the type is int16"),
        (f"{STREAM}/PingData", np.zeros((120, 4, 2), "u2"), "channel axis is last"),
        (f"{STREAM}/PingData", np.zeros((120, 4), "u2"), "has 2 axes"),
        ("Sonar/Sensor3", h5py.SoftLink("/Sonar/Sensor1"), "without a gap"),
    ],
)
def test_each_departure_is_placed(tmp_path, command, place, value, says):
    make.replace_in(path := make.mshdf(tmp_path / "a.h5"), place, value)
    done = command("validate", path)
    assert done.code == 1
    assert says in done.out
    assert command("info", path).code == 0


def test_a_classification_outside_the_table(tmp_path, command):
    assert (
        "Classification is 'SORT OF'"
        in command("validate", make.mshdf(tmp_path / "a.h5", classification="SORT OF")).out
    )


def spoil_chunk(path, ping):
    with h5py.File(path) as file:
        chunk = file[f"{STREAM}/PingData"].id.get_chunk_info_by_coord((0, ping, 0))
    with path.open("r+b") as file:
        file.seek(chunk.byte_offset + 20)
        file.write(b"\xff" * 40)
    return path


def test_a_damaged_chunk_is_found(tmp_path, command):
    done = command("validate", spoil_chunk(make.mshdf(tmp_path / "a.h5", compression="gzip", chunks=(1, 40, 100)), 40))
    assert done.code == 1
    assert "PingData, pings" in done.out
