"""Expected positions come from pyproj's geodesics and the notes' arithmetic."""

import math

import numpy as np
import pytest

from afterdive import locate
from tests import builders as make
from tests.builders import STREAM, apart_m, seabed, time_at

GROUND_M = math.sqrt((70.5 * 0.3) ** 2 - 5**2)


@pytest.fixture
def stream(tmp_path, opened):
    return lambda *data, **options: opened(make.mshdf(tmp_path / "a.h5", *data, **options)).stream()


@pytest.mark.parametrize("records", [120, 20, 360, 50, 2])
@pytest.mark.parametrize("ping", [0, 63, 119])
def test_any_ratio_of_records_to_pings(stream, records, ping):
    at = np.arange(records) * 120 / records
    found = locate(stream(nav=make.navigation(at), time=make.times(at)), (1, ping, 70))
    assert apart_m(found, seabed(ping, GROUND_M)) < 0.005
    assert found.time_s == pytest.approx(time_at(ping), abs=1e-4)


def test_a_streams_own_logs_win(tmp_path, opened):
    path = make.mshdf(tmp_path / "a.h5")
    make.replace_in(path, f"{STREAM}/Navigation", make.navigation(range(120), course=200))
    make.replace_in(path, f"{STREAM}/Time", make.times(range(500, 620)))
    found = locate(opened(path).stream(), (0, 10, 70))
    assert apart_m(found, seabed(10, -GROUND_M, course=200)) < 0.005
    assert found.time_s == pytest.approx(time_at(510), abs=1e-4)


@pytest.mark.parametrize(("offset_h", "summer"), [(5.5, 0), (-8, 1), (0, 1)])
def test_local_clocks_become_utc(stream, offset_h, summer):
    assert stream(time=make.times(range(120), offset_h, summer)).end_s == pytest.approx(time_at(119), abs=1e-4)


@pytest.mark.parametrize(("corrected", "pitch", "yaw"), [(0, -15, 55), (1, 0, 55), (4, -15, 40), (7, 0, 40)])
def test_pitch_and_yaw_unless_corrected(stream, corrected, pitch, yaw):
    nav = make.navigation(range(120))
    nav["Pitch"], nav["Yaw"] = -15, 55
    found = locate(stream(nav=nav, info=make.channel_info(corrected=corrected)), (1, 63, 70))
    abeam_m = math.sqrt((70.5 * 0.3) ** 2 - (5 / math.cos(math.radians(pitch))) ** 2)
    assert apart_m(found, seabed(63, abeam_m, yaw=yaw, ahead_m=5 * math.tan(math.radians(pitch)))) < 0.005


@pytest.mark.parametrize(("step_m", "slant_m"), [(0, 4 + 70.5 * 0.26), (0.2, 4 + 70.5 * 0.2)])
def test_range_delay_and_resolution(stream, step_m, slant_m):
    found = locate(stream(info=make.channel_info(delay_m=4, step_m=step_m)), (0, 0, 70))
    assert found.slant_range_m == pytest.approx(slant_m)


def test_yaw_and_longitude_go_the_short_way_round(stream):
    home = (179.99992, -16.5)
    nav = make.navigation(range(0, 120, 20), course=90, home=home)
    nav["Yaw"] = [359, 1] * 3
    assert nav["Longitude"][2] > 0 > nav["Longitude"][3]
    found = locate(stream(nav=nav, time=make.times(range(0, 120, 20))), (1, 50, 70))
    assert apart_m(found, seabed(50, GROUND_M, course=90, yaw=0, home=home)) < 0.005


@pytest.mark.parametrize("lost", [slice(55, 70), slice(0, 8), slice(112, 120)])
def test_a_short_dropout_is_bridged(stream, lost):
    nav = make.navigation(range(120))
    nav[lost] = 0
    ping = lost.start + 3
    assert apart_m(locate(stream(nav=nav), (1, ping, 70)), seabed(ping, GROUND_M)) < 0.005


def test_a_long_dropout_has_no_position(stream):
    nav = make.navigation(range(1000))
    nav["Latitude"][100:900] = nav["Longitude"][100:900] = 0
    pings = stream(make.echoes(1000), nav=nav)
    assert [locate(pings, (1, ping, 70)).xy is None for ping in (99, 100, 899, 900)] == [False, True, True, False]


def test_a_position_spike_is_left_out(stream):
    nav = make.navigation(range(120))
    nav["Latitude"][63] += 2
    assert apart_m(locate(stream(nav=nav), (1, 63, 70)), seabed(63, GROUND_M)) < 0.005


def test_the_water_column_lies_under_the_sensor(stream):
    found = locate(stream(), (1, 63, 3))
    assert (found.in_water_column, found.ground_range_m) == (True, 0)
    assert apart_m(found, make.vehicle(63)) < 0.005


def test_centred_channels_run_from_starboard_and_unknown_ones_have_no_side(stream):
    pings = stream(make.echoes(samples=101), info=make.channel_info((4, 0), step_m=0.5))
    assert apart_m(locate(pings, (0, 63, 0)), seabed(63, 25)) < 0.005
    assert apart_m(locate(pings, (0, 63, 100)), seabed(63, -25)) < 0.005
    assert locate(pings, (1, 63, 70)).xy is None


def test_the_altitude_is_tracked_where_none_is_logged_or_on_request(stream):
    nav = make.navigation(range(400))
    nav["Altitude"][200:] = 0
    pings = stream(make.echoes(400, 300, altitude_m=7), nav=nav, info=make.channel_info(samples=300))
    found = [locate(pings, (1, 50, 200)), locate(pings, (1, 50, 200), altitude="tracked"), locate(pings, (1, 390, 200))]
    assert [each.altitude_source for each in found] == ["logged", "tracked", "tracked"]
    assert [each.altitude_m for each in found] == pytest.approx([5, 7, 7], abs=0.15)


@pytest.mark.parametrize("stamps", [np.arange(120) // 10 * 10, np.r_[0:60, 20:80], np.zeros(120)])
def test_the_playback_clock_always_rises(stream, stamps):
    track = stream(time=make.times(stamps)).track
    assert np.diff(track.clock_s) == pytest.approx(0.1, abs=1e-4)
    assert track.ping_at(track.clock_at(77.5)) == pytest.approx(77.5, abs=1e-3)


@pytest.mark.parametrize(
    ("field", "records"), [("Latitude", slice(58, 70)), ("Longitude", slice(60, 65)), ("Latitude", slice(0, 9))]
)
def test_a_run_of_wild_fixes_is_left_out(stream, field, records):
    nav = make.navigation(range(120))
    nav[field][records] = 0 if field == "Longitude" else 51.3
    ping = records.start + 2
    assert apart_m(locate(stream(nav=nav), (1, ping, 70)), seabed(ping, GROUND_M)) < 0.005


def test_a_lasting_leap_is_believed_and_reported(tmp_path, opened):
    nav = make.navigation([*range(80), *range(1080, 1120)])
    recording = opened(make.mshdf(tmp_path / "a.h5", nav=nav))
    assert "leaps" in recording.warnings[0]
    assert apart_m(locate(recording.stream(), (1, 90, 70)), seabed(1090, GROUND_M)) < 0.01
    assert recording.stream().advance_m == pytest.approx(0.15, abs=0.001)


def test_wild_times_and_altitudes_are_left_out(stream):
    nav, time = make.navigation(range(0, 120, 6)), make.times(range(0, 120, 6))
    nav["Altitude"][[9, 10]], time["Year"][9] = (9999, 300), 1970
    found = locate(stream(nav=nav, time=time), (1, 57, 70))
    assert (found.altitude_m, found.time_s) == pytest.approx((5, time_at(57)), abs=1e-4)
