import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from afterdive.analysis import contrast, looks, measure
from afterdive.analysis.amplitude import pool
from afterdive.analysis.gain import Gain, GainMode
from afterdive.analysis.geolocation import Geometry
from afterdive.analysis.swath import Spot, swaths
from afterdive.analysis.waterfall import Processing, StripRequest, Waterfall
from renderers.strips import Taps
from tests import builders as make
from tests.test_validate import spoil_chunk

RAW = Processing(Gain(GainMode.NONE))


@pytest.fixture
def swath(tmp_path, opened):
    return lambda *data, **options: swaths(opened(make.mshdf(tmp_path / "a.h5", *data, **options)).stream())[0]


def picture(swath, processing, across=0, along=0):
    return contrast.strengths()[Waterfall(swath).strip(StripRequest(processing, across, along, 0, swath.stream.pings))]


@pytest.mark.parametrize("factor", [1, 3, 8, 50])
def test_pooling_keeps_the_short_last_bin(factor):
    values = np.random.default_rng(0).integers(0, 65535, (4, 37)).astype("u2")
    bins = [values[:, start : start + factor] for start in range(0, 37, factor)]
    mean, peak = pool(values, factor)
    assert mean == pytest.approx(np.transpose([each.mean(axis=1) for each in bins]))
    assert np.array_equal(peak, np.transpose([each.max(axis=1) for each in bins]))


@pytest.mark.parametrize("trouble", ["none", "pulse", "fish", "slow rise", "blanked", "one side in shadow", "no TVG"])
def test_bottom_tracking_finds_the_start_of_the_first_return(swath, trouble):
    altitude_m = 7 + 2 * np.sin(np.arange(600) / 70)
    data, slant_m = make.echoes(600, 1000, altitude_m=altitude_m).astype("f4"), (np.arange(1000) + 0.5) * 0.03
    past_m = slant_m - altitude_m[:, None]
    if trouble == "pulse":
        data[..., :40] = 60_000
    elif trouble == "fish":
        data[:, 100:400, 100:125] = 9000
    elif trouble == "slow rise":
        data *= np.where(past_m > 0, np.clip(0.2 + past_m / 3, 0, 1), 1)
    elif trouble == "blanked":
        data[..., :90] = 0
    elif trouble == "one side in shadow":
        data[1][(past_m > 0.5) & (past_m < 6)] = 20
    elif trouble == "no TVG":
        data = np.where(past_m > 0, data * (7 / slant_m) ** 3 + 25, data)
    tracked_m = Geometry(swath(data).stream).bottom.first_return_m(0, 600)
    assert np.abs(tracked_m - altitude_m).max() < 0.25


@pytest.mark.parametrize("altitude_m", [5, 12])
def test_a_thick_bright_school_after_the_pulse_is_not_the_bottom(swath, altitude_m):
    data = make.echoes(altitude_m=altitude_m)
    data[..., :3], data[..., 7:13] = 60_000, 12_000
    assert Geometry(swath(data).stream).bottom.first_return_m(0, 120) == pytest.approx(altitude_m, abs=0.3)


def test_noise_alone_has_no_bottom(swath):
    noise = np.random.default_rng(0).rayleigh(50, (2, 300, 500)).astype("u2")
    assert np.isnan(Geometry(swath(noise).stream).bottom.first_return_m(0, 300)).all()


def test_egn_levels_range_and_angle_as_the_altitude_changes(swath):
    altitude_m, slant_m = np.linspace(3, 10, 500)[:, None], (np.arange(300) + 0.5) * 0.1
    beam = 0.15 + np.exp(-(((np.minimum(altitude_m / slant_m, 1) - 0.4) / 0.2) ** 2))
    nav = make.navigation(range(500))
    nav["Altitude"] = altitude_m[:, 0]
    data = (make.echoes(500, 300, altitude_m=altitude_m) * beam * [[[1]], [[4]]]).astype("f4")
    levelled = picture(swath(data, nav=nav), Processing())
    patches = levelled[:, np.r_[0:180, 420:600]].reshape(10, 50, 12, 30).mean(axis=(1, 3))
    assert patches.max() / patches.min() < 1.2
    assert levelled[:, 280:320].mean() < 0.1 * patches.mean()


def test_tvg_follows_its_formula(swath):
    gained = picture(swath(np.full((2, 8, 100), 10, "u2")), Processing(Gain(GainMode.TVG, 30, 100)))
    assert gained[0, 100 + 70] == pytest.approx(10 * 10 ** ((30 * math.log10(21.15) + 2 * 0.1 * 21.15) / 20), rel=0.005)


def test_agc_evens_out_a_change_between_pings(swath):
    data = make.echoes(200, 300).astype("f4")
    data[:, 100:] *= 8
    gained = picture(swath(data), Processing(Gain(GainMode.AGC)))
    assert [gained[:100, 400:].mean(), gained[100:, 400:].mean(), gained[100:, :50].mean()] == pytest.approx(
        [1] * 3, abs=0.1
    )


def test_slant_correction_puts_a_sample_at_its_ground_range(swath):
    data = np.full((2, 4, 300), 10, "u2")
    data[0, :, 129] = 900
    corrected = picture(swath(data), Processing(Gain(GainMode.NONE), slant_corrected=True))
    assert (corrected[0].argmax() - 300 + 0.5) * 0.1 == pytest.approx(-math.sqrt(12.95**2 - 25), abs=0.1)
    assert corrected[0, 0] == 0, "ground that no sample reaches is blank"


def test_each_file_of_a_run_is_drawn_at_its_own_range(tmp_path, opened):
    for name, first, range_m, sample in (("a", 0, 30, 67), ("b", 8, 45, 45)):
        data = np.full((2, 8, 100), 10, "u2")
        data[1, :, sample] = 900
        make.mshdf(tmp_path / f"{name}.h5", data, first=first, info=make.channel_info(range_m=range_m))
    columns = picture(swaths(opened(tmp_path).stream())[0], RAW).argmax(axis=1)
    assert (columns - 150 + 0.5) * 0.3 == pytest.approx([20.3] * 16, abs=0.35)


@pytest.mark.parametrize(("across", "along"), [(1, 0), (2, 3), (4, 6), (0, 9)])
@pytest.mark.parametrize("corrected", [False, True])
def test_one_bright_sample_survives_every_level_and_the_seabed_keeps_its_tone(swath, across, along, corrected):
    data = make.echoes(1024, 1000)
    data[1, 700, 803] = 12 * 20_000 / 26
    coarse = picture(swath(data), Processing(slant_corrected=corrected), across, along)
    seabed = coarse[:, round(0.7 * coarse.shape[1]) : round(0.95 * coarse.shape[1])]
    assert np.unravel_index(seabed.argmax(), seabed.shape)[0] == 700 >> along
    assert seabed.max() > 6
    assert np.median(seabed) == pytest.approx(1, abs=0.15)


@settings(derandomize=True, deadline=None)
@given(st.floats(0.2, 9), st.floats(0, 1), st.integers(20, 380))
def test_no_cell_falls_between_screen_pixels(cells_a_pixel, shift, bright):
    strength = np.ones((1, 400), np.float32)
    strength[0, bright] = 10
    shown = Taps.between(np.arange(shift, 400, cells_a_pixel), 400).apply(contrast.encode(strength), 1)
    assert contrast.strengths()[shown].max() > 7


def test_a_damaged_chunk_blanks_only_its_own_pings(tmp_path, opened):
    path = spoil_chunk(make.mshdf(tmp_path / "a.h5", make.echoes(1024), compression="gzip", chunks=(1, 64, 100)), 320)
    damage = []
    codes = Waterfall(swaths(opened(path).stream())[0]).strip(StripRequest(RAW, 0, 0, 0, 1024), damage=damage)
    assert "damaged" in str(damage[0])
    assert (codes[:256].all(), codes[320:384].any(), codes[512:].all()) == (True, False, True)


def test_stretches():
    assert contrast.Stretch(0, 8, gamma=2).brightness(np.array([2, 99])) == pytest.approx([0.5, 1])
    assert contrast.Stretch(1, 100, gamma=1, decibels=True).brightness(np.array([0, 10])) == pytest.approx([0, 0.5])


def test_measuring(swath):
    line = swath()
    geometry = Geometry(line.stream)
    # 13 m of slant range is 12 m of ground under 5 m of altitude, and 60 pings are 9 m.
    assert measure.distance_m(line, geometry, Spot(10, 5), Spot(70, 13)) == pytest.approx(15, abs=0.01)
    assert measure.distance_m(line, geometry, Spot(10, -13), Spot(10, 13)) == pytest.approx(24, abs=0.01)
    assert measure.box_size_m(line, geometry, Spot(10, -5), Spot(70, -13)) == pytest.approx((12, 9), abs=0.01)
    # A post 1 m high at 16 m of ground range shades the seabed out to 20 m.
    top, end = Spot(9, math.hypot(16, 4)), Spot(9, math.hypot(20, 5))
    assert measure.shadow_height_m(line, geometry, top, end) == pytest.approx(1)
    assert measure.shadow_height_m(line, geometry, Spot(9, -8), Spot(9, 9)) is None


def test_a_position_leads_back_to_its_ping(swath):
    line = swath()
    (look,) = looks.LookFinder(line, Geometry(line.stream)).looks_at(*make.seabed(77, -12))
    assert (look.ping, look.across_m) == (77, pytest.approx(-12, abs=0.01))
    assert looks.LookFinder(line, Geometry(line.stream)).looks_at(*make.seabed(77, 40)) == []
