import numpy as np
import pyproj
import pytest
from PySide6.QtCore import QPointF

from afterdive.model.errors import no_progress
from tests.m3_packets import LATITUDE, LONGITUDE, profile, water_column, write

DOWN = {"mounting": (0, 0, 0, -90, 0, 0)}


@pytest.fixture
def operator(start, tmp_path):
    """A head that looks down sees a strong point 9 m away and 30 degrees to port, and weak ones at 15 m."""
    weak = [(angle, [(180, 0, 100, 0)]) for angle in (-60, -40, 0, 40, 60)]
    points, fan = profile([(30, [(100, 0, 500, 0)]), *weak], **DOWN), [(a, 0, [1] * 200, 0, []) for a in (-60, 0, 60)]
    operator = start(write(tmp_path / "a.pmb", points, water_column(fan, **DOWN)))
    operator.cloud = view = operator.window.views.stream_view
    view.settings.colouring.setCurrentText("By value")
    view.settings.shading.setChecked(False)
    view.canvas.turn_to(0, 0)
    operator.settle()
    return operator


def strong_point(operator):
    """Where the top colour of viridis is, left of the colour bar."""
    red, green, blue = operator.screen(operator.cloud.canvas)[:, : operator.cloud.scene.camera.width].transpose(2, 0, 1)
    rows, columns = np.nonzero((red > 230) & (green > 215) & (blue < 60))
    return np.array([columns.mean(), rows.mean()])


def test_the_cloud_moves_by_the_correction_and_comes_back(operator):
    view, panel = operator.cloud, operator.cloud.mounting
    before, pixel_m = strong_point(operator), view.scene.camera.metres_per_px
    panel.side.setCurrentIndex(1)
    operator.settle()
    np.testing.assert_allclose(strong_point(operator) - before, (9 / pixel_m, 0), atol=2)

    for steps in (50, 100, 150):
        panel.sliders[1].setValue(steps)
    operator.settle()
    angle = np.radians(15)
    moved_m = 4.5 + 9 * np.sin(angle), 9 * np.cos(angle) - 9 * np.sqrt(0.75)
    np.testing.assert_allclose(strong_point(operator) - before, np.divide(moved_m, pixel_m), atol=2)
    assert "roll +15 deg, positive beams to starboard" in view.scene.caption

    operator.click(panel.reset.rect().center(), panel.reset)
    np.testing.assert_allclose(strong_point(operator), before, atol=1)
    assert (panel.angles[1].value(), panel.side.currentIndex()) == (0, 0)
    assert "corrected" not in view.scene.caption


def test_marks_exports_and_the_fan_use_the_correction_and_say_so(operator, tmp_path):
    view, mission = operator.cloud, operator.window.session.current
    view.mounting.side.setCurrentIndex(1)
    operator.settle()
    operator.point(QPointF(*strong_point(operator)), view.canvas)
    operator.press("M")
    (contact,) = operator.contacts
    bearing, _, away_m = pyproj.Geod(ellps="WGS84").inv(
        LONGITUDE, LATITUDE, contact.longitude_deg, contact.latitude_deg
    )
    assert (bearing, away_m) == pytest.approx((90, 4.5), abs=0.05)
    assert contact.note == "Mounting corrected: positive beams to starboard"

    assert contact.note in view.export(tmp_path / "a.npy")(no_progress)
    np.testing.assert_allclose(np.load(tmp_path / "a.npy")[0], (4.5, 0, -10 - 9 * np.sqrt(0.75), 50), atol=1e-3)

    fan = operator.window.views.show_stream(mission, mission.recording.stream("head0/water-column"))
    operator.settle()
    assert contact.note in fan.canvas.caption
    (mark,) = fan.canvas.marks
    assert mark.vertex == pytest.approx((4.5, 9 * np.sqrt(0.75)), abs=0.05)
    assert fan.canvas.point_of_vertex(mark.vertex).x() > fan.canvas.plot.width() / 2
    view.mounting.reset.click()
    operator.settle()
    assert "corrected" not in fan.canvas.caption
