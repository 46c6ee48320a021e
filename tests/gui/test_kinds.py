"""Every kind of stream in one window."""

import csv
import shutil

import pytest
from PySide6.QtWidgets import QLabel

from afterdive.review.review import Review
from tests import builders as make

VIDEO = "/FrameSeries/Sensor1/Data1"


@pytest.fixture
def operator(start, demo, tmp_path):
    return start(shutil.copytree(demo, tmp_path / "demo"))


def show(operator, id):
    recording, missions = operator.window.session.current.recording, operator.docks.missions
    item = missions.item_of(recording, stream := recording.stream(id))
    missions.tree.scrollToItem(item)
    operator.click_item(missions.tree, item)
    return stream, operator.window.views.stream_view


def test_video_plays_backward_and_in_a_loop(operator, qtbot):
    stream, _ = show(operator, VIDEO)
    cursor, times_s = operator.window.session.cursor, []
    cursor.move(stream.start_s + 0.3, None)
    cursor.moved.connect(lambda: times_s.append(cursor.time_s))
    operator.window.docks.timeline.reverse_action.trigger()
    operator.window.docks.timeline.loop_action.trigger()
    operator.window.docks.timeline.play_action.trigger()
    qtbot.waitUntil(lambda: stream.end_s in times_s[:-2], timeout=20_000)
    turn = times_s.index(stream.end_s)
    assert (times_s[turn - 1], times_s[:turn]) == (stream.start_s, sorted(times_s[:turn], reverse=True))
    assert times_s[turn + 1] < stream.end_s


def test_a_contact_marked_on_video_is_saved_and_shows_in_the_sidescan(operator, tmp_path):
    stream, view = show(operator, VIDEO)
    operator.window.session.cursor.move((stream.start_s + stream.end_s) / 2, None)
    operator.settle()
    operator.point(view.rect().center(), view)
    operator.press("M")
    (contact,) = Review.load(tmp_path / "demo" / "demo.review").contacts
    wreck = make.GEOD.fwd(*make.GEOD.fwd(-5.05, 50.08, 0, 27)[:2], 90, 17)[:2]
    assert (contact.stream, make.apart_m(contact, wreck) < 3) == (VIDEO, True)
    assert len(operator.docks.looks.strip.frames) >= 2, "the first two sidescan lines pass the wreck"
    show(operator, make.STREAM)
    assert [mark.name for mark in operator.view.scene.visible_marks()] == ["C-001"]


def test_a_surface_stays_on_the_chart_until_its_tab_closes(operator):
    _, view = show(operator, "/3D/Sensor1/Data2")
    show(operator, make.STREAM)
    images = operator.docks.chart.images
    assert len(images.items) == 1
    operator.window.views.close_tab(view)
    assert not images.items


def test_a_video_contact_is_handed_over_with_its_depth_and_a_true_caption(operator, tmp_path):
    stream, view = show(operator, VIDEO)
    operator.window.session.cursor.move(stream.track.clock_s[18] + 0.9 * stream.track.interval_s, None)
    operator.point(view.rect().center(), view)
    assert any(label.text().endswith("frame 18") for label in operator.docks.timeline.findChildren(QLabel))
    operator.press("M")
    operator.window.files.hand_over("contacts", tmp_path / "nowhere" / "c.csv")
    operator.settle()
    for what, name in (("contacts", "c.csv"), ("report", "r.html")):
        operator.window.files.hand_over(what, tmp_path / name)
        operator.settle()
    said = operator.window.messages.label.text()
    assert ("does not exist" in said, "Exported the report" in said) == (True, True)
    with (tmp_path / "c.csv").open(encoding="utf-8-sig") as file:
        assert float(next(csv.DictReader(file))["depth_m"]) == pytest.approx(24, abs=2)
    assert "Ahead is up" not in (tmp_path / "r.html").read_text("utf-8")
