"""Open, see, measure, mark, close, find again, export."""

import csv
import io
import json
import math

import numpy as np
import pytest
from PIL import Image
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QInputDialog

from afterdive.analysis.swath import Spot
from afterdive.review.review import Review
from tests import builders as make
from tests.test_xtf import projected_file

SHIFT = Qt.KeyboardModifier.ShiftModifier


@pytest.fixture
def mission(tmp_path):
    """A block from ping 100 to 120 and 13 to 15 m of slant range to starboard, with a shadow out to 20 m."""
    data = make.echoes(240, 600)
    data[1, 100:120, 260:300], data[1, 100:120, 300:400] = 9000, 20
    return make.mshdf(tmp_path / "a.h5", data)


def test_the_wreck(start, samples, tmp_path, home):
    path = samples / "real" / "mshdf" / "scotsman-wreck.h5"
    (tmp_path / "survey").mkdir()
    (source := tmp_path / "survey" / path.name).write_bytes(path.read_bytes())
    source.parent.chmod(0o555)
    operator = start(source)
    at, screen = operator.view.scene.point_of, operator.screen().sum(axis=2)
    shadow, seabed = (at(spot).toPoint() for spot in (Spot(280, 14), Spot(280, -14)))
    assert np.median(screen[shadow.y() - 5 : shadow.y() + 5, shadow.x() - 5 : shadow.x() + 5]) < 60
    assert 150 < np.median(screen[seabed.y() - 5 : seabed.y() + 5, seabed.x() - 5 : seabed.x() + 5]) < 500

    operator.press("L")
    operator.drag(at(Spot(180, 11.5)), at(Spot(365, 8)))
    operator.point(at(Spot(270.5, 300.5 * 29.9835 / 1024)))
    operator.press("M", "Ctrl+Q")
    assert not operator.window.isVisible()
    assert source.read_bytes() == path.read_bytes()
    assert list((home / "reviews").iterdir())

    operator = start(source)
    operator.press("N", "Ctrl+E")
    assert operator.view.scene.ping == pytest.approx(270, abs=1)
    operator.answer_file_dialog(tmp_path / "wreck.geojson")
    (feature,) = json.loads((tmp_path / "wreck.geojson").read_text())["features"]
    assert make.GEOD.inv(*feature["geometry"]["coordinates"], -68.82805673505952, 48.44571063410434)[2] < 0.5
    assert 20 < feature["properties"]["length_m"] < 30


@pytest.mark.parametrize("keys", [(), ("S",), ("T",)], ids=["slant range", "ground range", "a row a ping"])
def test_marking_what_is_bright_on_screen_gives_its_true_place(start, mission, keys):
    operator = start(mission)
    operator.press("O", *keys)
    white = operator.screen().sum(axis=2) > 720
    rows, columns = np.flatnonzero(white.sum(axis=1) > 18), np.flatnonzero(white.sum(axis=0) > 18)
    operator.drag(QPoint(columns[0], rows[0]), QPoint(columns[-1] + 1, rows[-1] + 1), SHIFT)
    (contact,) = Review.load(mission.with_suffix(".review")).contacts
    assert make.apart_m(contact, make.seabed(109.5, math.sqrt(14**2 - 25))) < 0.25
    assert contact.time_s == pytest.approx(make.time_at(109.5), abs=0.16)
    assert (contact.length_m, contact.width_m) == pytest.approx((3, math.sqrt(200) - 12), abs=0.25)
    snippet = np.array(Image.open(io.BytesIO(contact.snippet)))
    assert (snippet[128, 128], snippet[128, 200] < 30) == (255, True)


@pytest.mark.parametrize("mark_first", [False, True])
def test_measurements_go_to_the_contact_in_either_order(start, mission, mark_first):
    operator = start(mission)
    at = operator.view.scene.point_of

    def mark():
        operator.point(at(Spot(110, 14)))
        operator.press("M")

    def measure():
        for key, ends in (("L", (100, 14, 120, 14)), ("W", (110, 13, 110, 15)), ("H", (110, 15, 112, 20))):
            operator.press(key)
            operator.drag(at(Spot(*ends[:2])), at(Spot(*ends[2:])))

    for step in (mark, measure) if mark_first else (measure, mark):
        step()
    operator.press("L")
    operator.drag(at(Spot(20, -20)), at(Spot(60, -20)))
    (contact,) = operator.contacts
    assert (contact.length_m, contact.width_m) == pytest.approx((3, math.sqrt(200) - 12), abs=0.15)
    assert contact.height_m == pytest.approx(5 * (20 - 15) / 20, abs=0.04)


def test_renaming_deleting_undo_and_redo(start, mission, tmp_path):
    operator = start(mission)
    operator.point(operator.view.scene.point_of(Spot(110, 14)))
    operator.press("M")
    operator.press("F2")
    operator.type("<b>mine</b> ms")
    operator.press("Return")

    def names():
        return [contact.name for contact in Review.load(mission.with_suffix(".review")).contacts]

    assert names() == ["<b>mine</b> ms"]
    assert not operator.window.controls.slant.isChecked(), "typing must not trigger the single-letter keys"
    for key, expected in (
        ("Del", []),
        ("Ctrl+Z", ["<b>mine</b> ms"]),
        ("Ctrl+Z", ["C-001"]),
        ("Ctrl+Y", ["<b>mine</b> ms"]),
    ):
        operator.press(key)
        assert names() == expected
    operator.press("Ctrl+E")
    operator.answer_file_dialog(tmp_path / "out")
    with (tmp_path / "out.csv").open(encoding="utf-8-sig") as file:
        assert [row["name"] for row in csv.DictReader(file)] == ["<b>mine</b> ms"]


def test_a_note_still_being_typed_is_saved_on_closing(start, mission):
    operator = start(mission)
    operator.point(operator.view.scene.point_of(Spot(110, 14)))
    operator.press("M")
    operator.click(QPoint(20, 8), operator.docks.sheet.note)
    operator.type("tether")
    operator.window.close()
    assert Review.load(mission.with_suffix(".review")).contacts[0].note == "tether"


def test_a_failed_save_is_shown_and_holds_the_window_open(start, mission):
    operator = start(mission)
    mission.with_suffix(".review").mkdir()
    operator.point(operator.view.scene.point_of(Spot(110, 14)))
    operator.press("M")
    assert "NOT SAVED" in operator.window.messages.label.text()
    assert not operator.window.close()
    mission.with_suffix(".review").rmdir()
    assert operator.window.close()
    assert len(Review.load(mission.with_suffix(".review")).contacts) == 1


def test_naming_the_zone_places_earlier_contacts_and_is_remembered(start, tmp_path):
    path = projected_file(tmp_path / "a.xtf")
    operator = start(path)
    operator.point(operator.view.scene.point_of(Spot(30.5, 13.05)))
    operator.press("M")
    assert operator.contacts[0].latitude_deg is None
    operator.window.menus.zone.trigger()
    dialog = operator.window.findChild(QInputDialog)
    dialog.setTextValue("EPSG:32630")
    dialog.accept()
    operator.settle()
    assert make.apart_m(operator.contacts[0], make.seabed(30, math.sqrt(13.05**2 - 25))) < 0.05
    operator.activate()
    operator.press("Ctrl+Z")
    assert operator.contacts[0].latitude_deg is not None
    operator.window.close()
    assert start(path).view.swath.stream.track.geographic
