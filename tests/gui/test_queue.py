"""From a detector's calls to a report, with the keys."""

import csv
import shutil

import numpy as np
import pytest
from PySide6.QtCore import QPoint

from afterdive.analysis.swath import Spot
from afterdive.review.records import Detection, Verdict
from afterdive.review.review import Review
from tests import builders as make
from tests.test_verdicts import there_and_back
from widgets.score import ScoreView

# Name, ping and metres to starboard on the first line, confidence. B and E are one object.
CALLS = [("A", 300, -15, 0.9), ("B", 100, 8, 0.8), ("C", 200, -20, 0.6), ("D", 50, -10, 0.3), ("E", 104, 8.5, 0.2)]


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "run").mkdir()
    return there_and_back(tmp_path / "run")


@pytest.fixture
def analyst(start, folder, tmp_path):
    with (tmp_path / "calls.csv").open("w", newline="") as file:
        rows = [(name, *make.seabed(ping, across_m), confidence) for name, ping, across_m, confidence in CALLS]
        csv.writer(file).writerows([("name", "longitude", "latitude", "confidence"), *rows])
    operator = start(folder)
    operator.press("Ctrl+I")
    operator.answer_file_dialog(tmp_path / "calls.csv")
    return operator


def selected(operator):
    return getattr(operator.window.editor.selected, "name", None)


def shown(operator):
    return "".join(call.name for call in operator.docks.queue.model.records)


def decisions(folder):
    review = Review.load(folder / "run.review")
    return {review.find(Detection, verdict.id).name: verdict.decision for verdict in review.all(Verdict)}


def test_one_key_judges_and_every_view_moves_to_the_next(analyst, folder):
    assert (shown(analyst), selected(analyst), analyst.view.scene.ping) == ("ABCDE", "A", 300)
    analyst.press("A", "D")
    assert (selected(analyst), analyst.view.scene.ping) == ("C", 200)
    chart = analyst.docks.chart
    assert np.ravel(chart.marks.selected.getData()) == pytest.approx(
        chart.frame.to_metres(*make.seabed(200, -20)), abs=0.01
    )
    at = analyst.view.scene.point_of(Spot(200.5, -np.hypot(20, 5))).toPoint()
    around = analyst.screen()[at.y() - 22 : at.y() + 22, at.x() - 22 : at.x() + 22]
    assert (np.abs(around - (0xFF, 0xEE, 0x58)).sum(axis=2) < 40).sum() > 20, "a yellow ring is drawn round it"
    analyst.press("R")
    assert decisions(folder) == {"A": "accepted", "B": "deferred", "C": "rejected"}
    assert (shown(analyst), [(c.name, bool(c.snippet)) for c in analyst.contacts]) == ("BDE", [("A", True)])
    analyst.press("Ctrl+Z")
    assert (selected(analyst), decisions(folder)) == ("C", {"A": "accepted", "B": "deferred"})
    assert [change.label for change in analyst.docks.history.model.records][:2] == ["undo: reject C", "reject C"]


def test_a_class_key_accepts_a_call_as_that_class(analyst):
    analyst.press("Ctrl+2")
    assert ([contact.category for contact in analyst.contacts], selected(analyst)) == (["MILCO"], "B")
    assert analyst.window.session.current.review.all(Detection)[0].category == "unknown"


def test_the_slider_hides_calls_and_says_so_when_the_rest_are_done(analyst):
    queue = analyst.docks.queue
    queue.least.setValue(70)
    analyst.settle()
    assert (shown(analyst), "3 hidden" in queue.tally.text()) == ("AB", True)
    assert {mark.name for mark in analyst.view.scene.marks_in(0, 800)} == {"A", "B"}
    analyst.press("R", "R", "R")
    assert "hides 3 calls" in analyst.window.messages.label.text()
    assert queue.left == 3


def test_the_gallery_shows_pictures_and_the_table_sorts(analyst):
    queue = analyst.docks.queue
    tile = queue.gallery.visualRect(queue.gallery.model().index(2, 0))
    assert (
        len(
            np.unique(
                analyst.screen(queue.gallery.viewport())[
                    tile.top() + 8 : tile.top() + 60, tile.left() + 8 : tile.right() - 8
                ]
            )
        )
        > 50
    )
    analyst.click(tile.center(), queue.gallery.viewport())
    assert selected(analyst) == "C"
    analyst.click(queue.modes.tabRect(1).center(), queue.modes)
    header = queue.table.horizontalHeader()
    analyst.click(QPoint(header.sectionPosition(1) + 15, 8), header.viewport())
    assert (shown(analyst), selected(analyst)) == ("EDCBA", "C")
    analyst.click(QPoint(10, 8), queue.search)
    analyst.type("no such thing")
    assert shown(analyst) == ""


def test_every_look_is_shown_and_a_merge_is_one_key(analyst, folder):
    analyst.press(".")
    looks = analyst.docks.looks
    assert sorted(int(frame.sighting.spot.ping) for frame in looks.strip.frames) == [100, 699]
    analyst.click(looks.strip.box_of(1).center(), looks.strip)
    assert analyst.view.scene.ping == int(looks.strip.frames[1].sighting.spot.ping)
    assert looks.suggestion.text() == "Same object? E (0.8 m)"
    analyst.press("J")
    assert (decisions(folder), len(analyst.contacts), selected(analyst)) == ({"B": "accepted", "E": "accepted"}, 1, "C")


def test_a_refused_import_changes_nothing_and_a_second_adds_nothing(analyst, tmp_path):
    (tmp_path / "bad.csv").write_text("name,lat,lon,confidence\nF,50.3,-4.25,0.5\nG,95,-4.25,0.5\n")
    for name, says in (("calls.csv", "0 added"), ("bad.csv", "row 3")):
        analyst.window.calls.import_file(tmp_path / name)
        analyst.settle()
        assert (shown(analyst), says in analyst.window.messages.label.text()) == ("ABCDE", True)


def test_a_review_made_by_the_command_is_found_by_its_name(start, folder, tmp_path, command):
    lon, lat = make.seabed(100, 8)
    (tmp_path / "c.csv").write_text(f"name,lat,lon\nBuoy,{lat},{lon}\n")
    assert command("contacts", "import", tmp_path / "c.csv", "--review", folder / "run.review").code == 0
    assert [mark.name for mark in start(folder).view.scene.marks_in(0, 800)] == ["Buoy", "Buoy"]


def test_detect_score_and_report_from_the_window(start, demo, tmp_path):
    for name in ("simulated-line1.h5", "true-objects.csv"):
        shutil.copy(demo / name, tmp_path)
    operator = start(tmp_path / "simulated-line1.h5")
    operator.press("Ctrl+D")
    assert isinstance(first := operator.window.editor.selected, Detection)
    operator.press("A", "Ctrl+R")
    operator.answer_file_dialog(tmp_path / "report.html")
    assert first.name in (tmp_path / "report.html").read_text("utf-8")
    operator.window.calls.score(tmp_path / "true-objects.csv")
    operator.settle()
    assert isinstance(operator.window.views.tabs.currentWidget(), ScoreView)
    assert operator.window.messages.errors == []


def test_reviewed_pings_are_shown_and_the_analyst_resumes(start, tmp_path):
    path = make.mshdf(tmp_path / "a.h5", make.echoes(6000))
    operator = start(path)
    viewport, plots = operator.view.scene.viewport, operator.docks.timeline.plots
    first = viewport.visible_pings()
    operator.press("0")
    operator.click(QPoint(round(float(plots.x_of(make.time_at(3000)))), 20), plots)
    operator.press("F")
    second, stopped = viewport.visible_pings(), round(operator.view.scene.ping)
    operator.press("+", "+", "PgUp", "PgUp")
    operator.click(QPoint(round(float(plots.x_of(make.time_at(3000)))), 20), plots)
    operator.window.close()

    operator = start(path)
    plots = operator.docks.timeline.plots
    assert operator.view.scene.ping == stopped
    assert np.ravel(plots.seen) == pytest.approx([*first, *second], abs=3), (
        "squeezed and zoomed-in screens do not count"
    )
    band = operator.screen(plots)[-17]
    green = [
        tuple(band[round(float(plots.x_of(make.time_at(ping))))]) == (0x69, 0xF0, 0xAE) for ping in (100, 1500, 3000)
    ]
    assert green == [True, False, True]
    operator.press("U")
    assert operator.view.scene.ping == pytest.approx(first[1], abs=3)


def test_a_verdict_lands_only_on_the_call_in_sight(analyst, folder, tmp_path):
    lon, lat = make.seabed(250, 20)
    (tmp_path / "more.csv").write_text(f"name,lat,lon,confidence,class\nF,{lat},{lon},0.1,buoy\n")
    analyst.window.calls.import_file(tmp_path / "more.csv")
    analyst.settle()
    assert selected(analyst) == "A"
    analyst.click(QPoint(10, 8), analyst.docks.queue.search)
    analyst.type("buoy")
    analyst.press("Return", "R")
    assert decisions(folder) == {"F": "rejected"}


def test_after_reopening_the_queue_goes_on_at_the_first_call_with_no_verdict(start, analyst, folder):
    analyst.press("D", "R")
    analyst.window.close()
    again = start(folder)
    again.press(".")
    assert (again.docks.queue.isVisible(), selected(again)) == (True, "C")
