import math
import struct

import numpy as np
import pyproj
import pytest
import pyxtf
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import afterdive
from afterdive import locate
from tests import builders as make
from tests.builders import apart_m, seabed, xtf, xtf_header, xtf_ping, xtf_pings

GROUND_M = math.sqrt((70.5 * 0.3) ** 2 - 5**2)
DATA = make.echoes(60)
ATTITUDE = struct.pack("<HBBH4xI", 0xFACE, 3, 0, 0, 64).ljust(64, b"\xce")


@pytest.mark.parametrize("name", ["scotsman-iver2.xtf", "Demowreck.xtf"])
def test_real_files_agree_with_pyxtf(samples, opened, name):
    path = samples / "real" / "xtf" / name
    pings = pyxtf.xtf_read(str(path))[1][pyxtf.XTFHeaderType.sonar]
    stream = opened(path).stream()
    assert np.array_equal(stream.read(0, len(pings)), [[p.data[0][::-1] for p in pings], [p.data[1] for p in pings]])
    assert stream.track.yaw_deg[1:] == pytest.approx([ping.SensorHeading for ping in pings[1:]])


def test_port_is_reversed_and_other_packets_are_skipped(tmp_path, opened):
    recording = opened(xtf(tmp_path / "a.xtf", [packet + ATTITUDE for packet in xtf_pings(DATA)]))
    assert recording.warnings == []
    assert np.array_equal(recording.stream("sonar1").read(0, 60), DATA)
    assert apart_m(locate(recording.stream(), (0, 30, 70)), seabed(30, -GROUND_M)) < 0.005
    assert recording.stream().track.sound_speed_m_s[0] == 1500


def test_the_side_comes_from_the_declared_type(tmp_path, opened):
    packets = [xtf_ping(n, {0: DATA[1, n], 1: DATA[0, n, ::-1]}) for n in range(60)]
    stream = opened(xtf(tmp_path / "a.xtf", packets, xtf_header([(2, 400), (1, 400)]))).stream()
    assert np.array_equal(stream.read(0, 60), DATA[::-1])
    assert apart_m(locate(stream, (0, 30, 70)), seabed(30, GROUND_M)) < 0.005


@pytest.mark.parametrize("packing", [[(0, 1, 2, 3)], [(0, 2), (1, 3)], [(0,), (1,), (2,), (3,)]])
def test_two_frequencies_are_two_streams(tmp_path, opened, packing):
    low, header = make.echoes(60, 40, seed=5), xtf_header([(1, 900), (1, 300), (2, 900), (2, 300)])
    stored = [DATA[0, :, ::-1], low[0, :, ::-1], DATA[1], low[1]]
    packets = [xtf_ping(n, {number: stored[number][n] for number in group}) for n in range(60) for group in packing]
    recording = opened(xtf(tmp_path / "a.xtf", packets, header))
    assert [(stream.id, stream.name) for stream in recording.streams] == [("sonar1", "900 kHz"), ("sonar2", "300 kHz")]
    assert np.array_equal(recording.stream("sonar1").read(0, 99), DATA)
    assert np.array_equal(recording.stream("sonar2").read(0, 99), low)


def test_more_than_six_channels_lengthen_the_header(tmp_path, opened):
    header = xtf_header([(side, 100 * 2**band) for band in range(4) for side in (1, 2)])
    packets = [xtf_ping(n, {6: DATA[0, n, ::-1], 7: DATA[1, n]}) for n in range(60)]
    assert np.array_equal(opened(xtf(tmp_path / "a.xtf", packets, header)).stream().read(0, 60), DATA)


def test_one_side_missing(tmp_path, opened):
    packets = [xtf_ping(n, {1: DATA[1, n]}) for n in range(60)]
    stream = opened(xtf(tmp_path / "a.xtf", packets)).stream()
    assert stream.shape == (1, 60, 100)
    assert apart_m(locate(stream, (0, 30, 70)), seabed(30, GROUND_M)) < 0.005


@pytest.mark.parametrize(("sample_format", "stored"), [(5, np.float32([118.625])), (1, np.uint32([0x4276A000]))])
def test_float_samples(tmp_path, opened, sample_format, stored):
    path = xtf(
        tmp_path / "a.xtf",
        [xtf_ping(0, {0: stored, 1: stored})],
        xtf_header(sample_bytes=4, sample_format=sample_format),
    )
    assert (opened(path).stream().read(0, 1) == 118.625).all()


def test_repeated_fixes_are_interpolated(tmp_path, opened):
    def held(ping):
        lon, lat = make.vehicle(ping // 10 * 10) if ping >= 10 else (0, 0)
        return {"SensorXcoordinate": lon, "SensorYcoordinate": lat}

    stream = opened(xtf(tmp_path / "a.xtf", xtf_pings(DATA, each=held))).stream()
    assert max(apart_m(locate(stream, (1, n, 70)), seabed(n, GROUND_M)) for n in (0, 17, 59)) < 0.005


def test_the_ship_and_layback_stand_in_for_the_sensor(tmp_path, opened):
    def towed(ping):
        lon, lat = make.vehicle(ping + 200)
        fields = {"SensorXcoordinate": 0, "SensorYcoordinate": 0, "SensorHeading": 0}
        return fields | {"ShipXcoordinate": lon, "ShipYcoordinate": lat, "ShipGyro": 40, "Layback": 30}

    stream = opened(xtf(tmp_path / "a.xtf", xtf_pings(DATA, each=towed))).stream()
    assert apart_m(locate(stream, (1, 30, 70)), seabed(30, GROUND_M)) < 0.005


def projected_file(path):
    to_utm = pyproj.Transformer.from_crs(4326, 32630, always_xy=True).transform

    def in_metres(ping):
        return dict(zip(("SensorXcoordinate", "SensorYcoordinate"), to_utm(*make.vehicle(ping)), strict=True))

    return xtf(path, xtf_pings(DATA, each=in_metres), xtf_header(units=0))


def test_projected_positions_need_a_crs(tmp_path, opened):
    path = projected_file(tmp_path / "a.xtf")
    recording = opened(path)
    assert "--crs" in recording.warnings[0]
    found = locate(recording.stream(), (1, 30, 70))
    assert found.latitude_deg is None
    assert 400_000 < found.easting_m < 420_000
    assert apart_m(locate(opened(path, crs="EPSG:32630").stream(), (1, 30, 70)), seabed(30, GROUND_M)) < 0.005


@pytest.mark.parametrize("length", [0, 13, 300, 5000, 2**32 - 1])
def test_a_wrong_length_costs_only_its_packet(tmp_path, opened, length):
    packets = xtf_pings(DATA)
    packets[20] = packets[20][:10] + struct.pack("<I", length) + packets[20][14:]
    recording = opened(xtf(tmp_path / "a.xtf", packets))
    assert np.array_equal(recording.stream().read(0, 60), np.delete(DATA, 20, axis=1))
    assert "damaged" in recording.warnings[0]


def test_a_file_cut_in_mid_packet_keeps_its_whole_pings(tmp_path, opened, command):
    path = xtf(tmp_path / "a.xtf", xtf_pings(DATA))
    path.write_bytes(path.read_bytes()[:-100])
    assert np.array_equal(opened(path).stream().read(0, 60), DATA[:, :59])
    done = command("validate", path)
    assert (done.code, "truncated" in done.out) == (1, True)


def test_a_file_replaced_while_open_is_not_misread(tmp_path, opened):
    path = xtf(tmp_path / "a.xtf", xtf_pings(DATA))
    stream = opened(path).stream()
    xtf(path, [ATTITUDE, *xtf_pings(DATA[:, :40])])
    with pytest.raises(afterdive.AfterdiveError, match="changed"):
        stream.read(0, 5)


def test_lines_in_a_folder_join_by_time(tmp_path, opened):
    xtf(tmp_path / "b.xtf", xtf_pings(DATA[:, :30]))
    xtf(tmp_path / "a.xtf", xtf_pings(DATA[:, 30:], first=900))
    assert np.array_equal(opened(tmp_path).stream().read(0, 60), DATA)


@settings(
    derandomize=True, deadline=None, max_examples=150, suppress_health_check=[HealthCheck.function_scoped_fixture]
)
@given(st.integers(0, 5800), st.lists(st.tuples(st.integers(1, 5727), st.binary(min_size=1, max_size=8)), max_size=6))
def test_damage_anywhere_gives_a_warning_or_a_refusal(tmp_path, command, length, scribbles):
    raw = bytearray(xtf_header() + b"".join(xtf_pings(DATA[:, :6])))
    for at, junk in scribbles:
        raw[at : at + len(junk)] = junk
    (tmp_path / "a.xtf").write_bytes(raw if length % 2 else raw[:length])
    assert command("export", tmp_path / "a.xtf", "--stream", "sonar1", "-o", tmp_path / "a.png").code in (0, 2)


@pytest.mark.parametrize(("lost", "layback_m"), [(range(20, 31), 0), (range(20, 60), 30)])
def test_a_sensor_blink_is_bridged_and_a_longer_loss_falls_to_the_ship(tmp_path, opened, lost, layback_m):
    def towed(ping):
        lon, lat = make.vehicle(ping + 200)
        fields = {"SensorXcoordinate": 0, "SensorYcoordinate": 0} if ping in lost else {}
        return fields | {"ShipXcoordinate": lon, "ShipYcoordinate": lat, "ShipGyro": 40, "Layback": layback_m}

    stream = opened(xtf(tmp_path / "a.xtf", xtf_pings(DATA, each=towed))).stream()
    assert max(apart_m(locate(stream, (1, n, 70)), seabed(n, GROUND_M)) for n in (10, 25, 59)) < 0.005
