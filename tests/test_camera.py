from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from renderers.gl.camera import Camera, box_corners

PLAN = Camera((100, 200, -30), heading_deg=0, tilt_deg=90, metres_per_px=0.5, width=800, height=600)
BOX = np.array([(90.0, 150, -35), (160, 260, -20)])
cameras = st.builds(
    lambda heading, tilt, scale, stretch: replace(
        PLAN, heading_deg=heading, tilt_deg=tilt, metres_per_px=scale, exaggeration=stretch
    ),
    st.floats(0, 360),
    st.floats(-90, 90),
    st.floats(0.01, 10),
    st.floats(0.5, 20),
)


@pytest.mark.parametrize(
    ("heading_deg", "tilt_deg", "expected"),
    [
        (0, 90, (420, 260, -10)),  # East is right, north is up, and what is higher is nearer.
        (90, 90, (360, 280, -10)),  # East is up and north is left.
        (0, 0, (420, 290, 40)),
        (90, 0, (360, 290, 20)),
        (0, 30, (420, 300 - 40 * 0.5 - 10 * 3**0.5 / 2, 40 * 3**0.5 / 2 - 10 * 0.5)),
    ],
)
def test_a_place_10_m_east_20_north_and_5_up_lands_where_trigonometry_puts_it(heading_deg, tilt_deg, expected):
    camera = replace(PLAN, heading_deg=heading_deg, tilt_deg=tilt_deg)
    assert camera.project((110, 220, -25)) == pytest.approx(expected)


def test_exaggeration_stretches_heights_alone():
    assert replace(PLAN, tilt_deg=0, exaggeration=4).project((110, 200, -25))[:2] == pytest.approx((420, 260))


@given(cameras)
def test_gestures_keep_hold_of_what_is_under_the_pointer(camera):
    place = (113.0, 190.0, -27.0)
    x, y, _ = camera.project(place)
    assert camera.orbited(33, -12, place).project(place)[:2] == pytest.approx((x, y), abs=1e-5)
    assert camera.zoomed(2, x, y).project(place)[:2] == pytest.approx((x, y), abs=1e-5)
    assert camera.zoomed(2, x, y).metres_per_px == camera.metres_per_px / 2
    assert camera.panned(7, -9).project(place)[:2] == pytest.approx((x + 7, y - 9), abs=1e-5)


@given(cameras)
def test_a_fitted_box_fills_the_picture_and_lies_inside_the_clip_cube(camera):
    camera = camera.fitted(box_corners(BOX))
    matrix, shift, _ = camera.to_clip(BOX[0], BOX)
    clipped = np.abs((box_corners(BOX) - BOX[0]) @ matrix.T + shift)
    assert clipped.max() < 1
    assert clipped[:, :2].max() > 0.8


@given(cameras)
def test_the_window_holds_everything_that_is_on_screen(camera):
    places = np.random.default_rng(0).uniform(BOX[0], BOX[1], (500, 3))
    pixels, (low, high) = camera.project(places)[:, :2], camera.window(BOX)
    seen = places[((pixels >= 0) & (pixels <= (800, 600))).all(axis=1), :2]
    assert ((seen >= low - 1e-6) & (seen <= high + 1e-6)).all()


def test_the_window_from_above_is_the_ground_on_screen():
    assert replace(PLAN, metres_per_px=0.01).window(BOX) == pytest.approx(np.array([(96, 197), (104, 203)]))
