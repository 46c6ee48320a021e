import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from afterdive.analysis.swath import Spot
from afterdive.review.records import Annotation
from afterdive.review.review import Review
from tests import builders as make
from widgets.contacts.classes import ClassesDialog

CORNERS = [(60, 13), (120, 13), (120, 25)]


@pytest.fixture
def mission(tmp_path):
    return make.mshdf(tmp_path / "a.h5", make.echoes(240, 600))


def stored(mission):
    return Review.load(mission.with_suffix(".review")).all(Annotation)


@pytest.mark.parametrize(
    ("key", "shape", "count"), [("P", "point", 1), ("B", "box", 2), ("L", "line", 3), ("G", "polygon", 3)]
)
def test_each_shape_is_drawn_saved_placed_and_undone(start, mission, key, shape, count):
    operator = start(mission)
    points = [operator.view.scene.point_of(Spot(*corner)) for corner in CORNERS]
    operator.press(f"Shift+{key}")
    if shape == "box":
        operator.drag(points[0], points[2])
    else:
        for point in points[:count]:
            operator.click(point)
        operator.press("Return")
    (annotation,) = stored(mission)
    assert annotation.shape == shape
    assert np.array(annotation.vertices) == pytest.approx(
        np.array(CORNERS[::2] if shape == "box" else CORNERS[:count]), abs=0.4
    )
    assert make.GEOD.inv(*annotation.outline[0], *make.seabed(59.5, 12))[2] < 0.2
    assert operator.contacts == []
    operator.press("Ctrl+Z")
    assert (stored(mission), operator.view.canvas.annotator.figures) == ([], [])


def test_a_double_click_ends_a_line_and_escape_abandons_one(start, mission):
    operator = start(mission)
    points = [operator.view.scene.point_of(Spot(*corner)) for corner in CORNERS]
    operator.press("Shift+L")
    operator.click(points[2])
    operator.press("Esc", "Shift+L")
    for point in points[::2]:
        operator.click(point)
    operator.press("Backspace")
    handle, at = operator.window.windowHandle(), operator.view.canvas.mapTo(operator.window, points[1].toPoint())
    QTest.mouseDClick(handle, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier, at)
    operator.settle()
    (line,) = stored(mission)
    assert np.array(line.vertices) == pytest.approx(np.array(CORNERS[:2]), abs=0.4)


def test_a_note_is_typed_moved_found_again_and_deleted(start, mission):
    operator = start(mission)
    at = operator.view.scene.point_of
    operator.press("Shift+T")
    operator.click(at(Spot(60, 13)))
    operator.type("trawl scar")
    operator.press("Return")
    operator.drag(at(Spot(60, 13)), at(Spot(150, -20)))
    operator.window.close()

    operator = start(mission)
    (note,) = stored(mission)
    assert (note.text, note.vertices[0]) == ("trawl scar", pytest.approx((150, -20), abs=0.4))
    operator.click(operator.view.scene.point_of(Spot(150, -20)) + QPoint(2, -2))
    operator.press("Del")
    assert stored(mission) == []


def test_classes_are_editable(start, mission):
    operator = start(mission)
    operator.point(operator.view.scene.point_of(Spot(110, 14)))
    operator.press("M")
    combo = operator.docks.sheet.category

    def offered():
        return [combo.itemText(index) for index in range(combo.count())]

    assert offered() == ["MILEC", "MILCO", "NOMBO", "wreck", "debris", "unknown"]
    next(each for each in operator.window.menus.sections["&Contacts"][1] if "classes" in each.text()).trigger()
    dialog = operator.window.findChild(ClassesDialog)
    dialog.text.setPlainText("MILCO\n\n lobster pot \nMILCO")
    dialog.accept()
    assert offered() == ["MILCO", "lobster pot", "unknown"]
    QTest.keyClick(combo, Qt.Key.Key_Up)
    operator.settle()
    review = Review.load(mission.with_suffix(".review"))
    assert (review.classes, review.contacts[0].category) == (("MILCO", "lobster pot"), "lobster pot")
