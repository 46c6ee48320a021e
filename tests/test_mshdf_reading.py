import math
import shutil
import subprocess
import sys
import uuid

import h5py
import hdf5plugin
import numpy as np
import pytest

import afterdive
from tests import builders as make
from tests.builders import RUN, STREAM


@pytest.mark.parametrize("dtype", ["u1", "<u2", ">u2", "u4", "u8", "f2", ">f4", "f8", "i2"])
def test_every_sample_type_reads_as_stored(tmp_path, opened, dtype):
    data = (make.echoes() % 200).astype(dtype)
    stream = opened(make.mshdf(tmp_path / "a.h5", data)).stream()
    assert stream.shape == (2, 120, 100)
    assert np.array_equal(stream.read(7, 500), data[:, 7:])


@pytest.mark.parametrize("members", [[("A", "<i2"), ("B", "<i2")], [("B", ">f8"), ("A", ">f8")]])
def test_complex_samples_are_read_by_member_name(tmp_path, opened, members):
    data = np.zeros((2, 10, 20), members)
    data["A"], data["B"] = 3, -4
    pings = opened(make.mshdf(tmp_path / "a.h5", data)).stream().read(0, 10)
    assert pings.dtype == np.complex64
    assert (pings == 3 - 4j).all()


def test_a_trailing_channel_axis_is_read_that_way(tmp_path, opened):
    data = make.echoes()
    path = make.mshdf(tmp_path / "a.h5", data)
    make.replace_in(path, f"{STREAM}/PingData", data.transpose(1, 2, 0))
    recording = opened(path)
    assert np.array_equal(recording.stream().read(0, 120), data)
    assert "channel axis last" in recording.warnings[0]


@pytest.mark.parametrize("form", ["big", "bytes", "opaque", "raw string", "text", "fixed text"])
def test_uuid_forms(tmp_path, opened, form):
    path, run = make.mshdf(tmp_path / "a.h5"), uuid.UUID(int=RUN >> 8 << 8)
    with h5py.File(path, "r+") as file:
        del file["Platform"].attrs["UUID"]
        if form == "big":
            make.set_uuid(file["Platform"], run.int, "big")
        else:
            forms = {"bytes": np.frombuffer(run.bytes, "u1"), "opaque": np.void(run.bytes), "text": f"{{{run}}}"}
            forms["raw string"] = np.array(run.bytes, "S16")
            file["Platform"].attrs["UUID"] = forms.get(form, np.bytes_(str(run).upper()))
    assert opened(path).uuid == str(run)


@pytest.mark.parametrize(
    "stored", [np.bytes_(b"M\xe5ling   "), np.array([b"M\xc3\xa5ling\0junk"]), "Måling", ["Måling"]]
)
def test_string_forms(tmp_path, opened, stored):
    path = make.mshdf(tmp_path / "a.h5")
    with h5py.File(path, "r+") as file:
        file[STREAM].attrs["DataStreamName"] = stored
    assert opened(path).stream().name == "Måling"


def test_sensors_are_in_number_order_and_a_bad_one_hides_no_other(tmp_path, opened):
    path = make.mshdf(tmp_path / "a.h5")
    with h5py.File(path, "r+") as file:
        for number in (10, 9, 2):
            file.copy("Sonar/Sensor1", f"Sonar/Sensor{number}")
        del file["Sonar/Sensor2/Data1/PingData"]
        file["Sonar/Sensor3"] = h5py.SoftLink("/nowhere")
        file.create_group("Sonar/Extra")
    recording = opened(path)
    assert [stream.id for stream in recording.streams] == [f"/Sonar/Sensor{n}/Data1" for n in (1, 9, 10)]
    assert [warning.split(":")[0] for warning in recording.warnings] == ["/Sonar/Sensor2/Data1", "/Sonar/Sensor3"]


def test_a_stream_with_no_pings_is_listed(tmp_path, opened):
    stream = opened(make.mshdf(tmp_path / "a.h5", np.zeros((2, 0, 100), "u2"))).stream()
    assert (stream.shape, stream.start_s, stream.read(0, 5).shape) == ((2, 0, 100), None, (2, 0, 100))


def test_opening_and_locating_read_no_samples(tmp_path, opened, monkeypatch):
    path, names, read = make.mshdf(tmp_path / "a.h5"), [], h5py.Dataset.__getitem__
    monkeypatch.setattr(h5py.Dataset, "__getitem__", lambda d, *a, **k: names.append(d.name) or read(d, *a, **k))
    stream = opened(path).stream()
    afterdive.locate(stream, (0, 5, 50))
    assert f"{STREAM}/PingData" not in names
    stream.read(0, 1)
    assert f"{STREAM}/PingData" in names


def test_a_run_joins_by_time_and_each_file_keeps_its_geometry(tmp_path, opened):
    early, late = make.echoes(40, 100, seed=1), make.echoes(30, 60, seed=2)
    make.mshdf(tmp_path / "z.h5", early)
    make.mshdf(tmp_path / "a.h5", late[::-1], first=40, info=make.channel_info((2, 1), 60, 45), classification="SECRET")
    shutil.copy(tmp_path / "z.h5", tmp_path / "z (copy).h5")
    (tmp_path / "notes.txt").write_text("calm sea")
    (tmp_path / "cut.h5").write_bytes((tmp_path / "a.h5").read_bytes()[:3000])
    recording = opened(tmp_path)
    stream = recording.stream()
    assert np.array_equal(stream.read(0, 70), np.concatenate([early, np.pad(late, ((0, 0), (0, 0), (0, 40)))], axis=1))
    slant_m = 30.5 * 45 / 60
    assert make.apart_m(afterdive.locate(stream, (1, 50, 30)), make.seabed(50, math.sqrt(slant_m**2 - 25))) < 0.01
    assert recording.classification == "SECRET"
    assert any("cut.h5" in warning and "truncated" in warning for warning in recording.warnings)
    with pytest.raises(afterdive.AfterdiveError, match="60 samples"):
        afterdive.locate(stream, (1, 50, 80))


def test_a_run_of_many_files_keeps_few_open(tmp_path, opened):
    data = make.echoes(100, 20)
    for part in range(25):
        make.mshdf(tmp_path / f"{part}.h5", data[:, 4 * part : 4 * part + 4], first=4 * part)
    before = h5py.h5f.get_obj_count(types=h5py.h5f.OBJ_FILE)
    assert np.array_equal(opened(tmp_path).stream().read(0, 100), data)
    assert h5py.h5f.get_obj_count(types=h5py.h5f.OBJ_FILE) - before < 10


def test_two_runs_in_a_folder_are_not_mixed(tmp_path):
    make.mshdf(tmp_path / "a.h5")
    make.mshdf(tmp_path / "b.h5", run=7)
    with pytest.raises(afterdive.AfterdiveError, match="2 missions"):
        afterdive.open(tmp_path)


def test_a_plugin_filter_is_loaded_when_needed(tmp_path):
    data = make.echoes()
    make.mshdf(tmp_path / "a.h5", data, **hdf5plugin.Zstd())
    subprocess.run([sys.executable, "-m", "app", "export", tmp_path / "a.h5", "-o", tmp_path / "a.npy"], check=True)
    assert np.array_equal(np.load(tmp_path / "a.npy"), data)


def test_a_missing_filter_is_named(tmp_path, opened):
    path = make.mshdf(tmp_path / "a.h5", compression=40123, allow_unknown_filter=True)
    recording = opened(path)
    assert "filter 40123" in recording.warnings[0]
    with pytest.raises(afterdive.AfterdiveError, match=r"a\.h5.*filter 40123"):
        recording.stream().read(0, 1)


def test_a_virtual_dataset_with_a_missing_source_warns(tmp_path, opened):
    data, path = make.echoes(), make.mshdf(tmp_path / "a.h5")
    layout = h5py.VirtualLayout(data.shape, data.dtype)
    for name, pings in (("here.bin", slice(0, 60)), ("gone.bin", slice(60, 120))):
        layout[:, pings] = h5py.VirtualSource(name, "x", (2, 60, 100))
    with h5py.File(tmp_path / "here.bin", "w") as source, h5py.File(path, "r+") as file:
        source["x"] = data[:, :60]
        del file[f"{STREAM}/PingData"]
        file.create_virtual_dataset(f"{STREAM}/PingData", layout)
    recording = opened(path)
    assert ["gone.bin" in warning for warning in recording.warnings] == [True]
    assert np.array_equal(recording.stream().read(0, 60), data[:, :60])
    assert recording.stream().sampling.count[0].tolist() == [100] * 60 + [0] * 60


@pytest.mark.skipif(sys.platform == "win32", reason="takes the lock with flock")
def test_a_locked_file_says_so(tmp_path):
    import fcntl

    with make.mshdf(tmp_path / "a.h5").open("r+b") as writer:
        fcntl.flock(writer, fcntl.LOCK_EX)
        with pytest.raises(afterdive.AfterdiveError, match=r"a\.h5.*locked"):
            afterdive.open(tmp_path / "a.h5")


def test_the_format_is_decided_by_content(tmp_path, opened):
    assert opened(make.mshdf(tmp_path / "a.xtf")).format == "mshdf"
    with h5py.File(tmp_path / "b.h5", "w", userblock_size=1024) as file:
        file["x"] = [1]
    assert opened(tmp_path / "b.h5").format == "hdf5"
