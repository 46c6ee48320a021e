import io

import numpy as np
import pytest
from PIL import Image
from PySide6.QtCore import QPointF, Qt

from afterdive.review.records import Annotation
from tests.builders import GEOD, HOME, apart_m, time_at
from tests.frame_files import centred_on, damage_frame, series

ROWS, COLUMNS, STEP_M = 41, 61, 0.1
RED, GREEN = (220, 20, 30), (20, 200, 40)


def ground(east_m, north_m):
    return GEOD.fwd(*GEOD.fwd(*HOME, 90, east_m)[:2], 0, north_m)[:2]


def passing(path, **options):
    """A camera that moves 0.5 m east a frame over a red square, 1 m east and 1 m north of home."""
    data = np.zeros((6, ROWS, COLUMNS), "u4")
    for frame in range(6):
        data[frame] = 0x010101 * (40 + 20 * frame)
        data[frame, 9:12, 39 - 5 * frame : 42 - 5 * frame] = 0xDC141E
    data[:, -3:, :3] = 0x14C828
    return series(path, data, **{"places": [centred_on(ground(0.5 * n, 0), STEP_M) for n in range(6)]} | options)


@pytest.fixture
def play(start):
    def opening(path):
        operator = start(path)
        operator.player = player = operator.window.views.stream_view
        operator.canvas = player.canvas
        player.setFocus()
        return operator

    return opening


def point(operator, row, column):
    """Where a pixel's centre lies while the picture is fitted."""
    width, height = operator.canvas.width(), operator.canvas.height()
    scale = min(width / COLUMNS, height / ROWS)
    return QPointF(width / 2 + (column - 30) * scale, height / 2 + (row - 20) * scale)


def colour(operator, row, column):
    at = point(operator, row, column)
    return tuple(operator.screen(operator.canvas)[int(at.y()), int(at.x())])


def red_patch(operator):
    rows, columns = np.nonzero((operator.screen(operator.canvas) == RED).all(axis=2))
    return columns.mean() + 0.5, rows.mean() + 0.5, np.ptp(columns) + 1


def test_frames_follow_the_cursor_and_steps_move_it(play, tmp_path):
    operator = play(passing(tmp_path / "f.h5"))
    cursor = operator.player.context.cursor
    assert [colour(operator, *at) for at in ((10, 40), (10, 42), (38, 2))] == [RED, (40, 40, 40), GREEN]
    operator.press("Right", "Right")
    assert cursor.time_s == pytest.approx(time_at(2), abs=1e-3, rel=0)
    assert [colour(operator, 10, 30), colour(operator, 10, 40)] == [RED, (80, 80, 80)]

    shown = []
    operator.player.feed.changed.connect(lambda: shown.append(operator.player.feed.index))
    for tick in (0, 1, 3, 4.9):
        cursor.move(time_at(tick), None)
    operator.settle()
    assert shown == [0, 4]
    operator.press("Home", "Space")
    operator.qtbot.waitUntil(lambda: not cursor.playing)
    operator.settle()
    assert colour(operator, 10, 15) == RED


def test_zoom_keeps_the_pixel_under_the_pointer_and_a_drag_pans(play, tmp_path):
    operator = play(passing(tmp_path / "f.h5"))
    at, side = point(operator, 10, 40), red_patch(operator)[2]
    operator.point(at, operator.canvas)
    operator.press("+")
    assert red_patch(operator) == pytest.approx((at.x(), at.y(), side * 1.25**2), abs=2.5)
    operator.drag(at, at + QPointF(-60, 45), widget=operator.canvas)
    assert red_patch(operator)[:2] == pytest.approx((at.x() - 60, at.y() + 45), abs=2.5)
    operator.press("F")
    assert red_patch(operator) == pytest.approx((at.x(), at.y(), side), abs=1)


def test_contrast_and_palette_of_16_bit_frames(play, tmp_path):
    data = np.full((2, ROWS, COLUMNS), 30_000, "u2")
    data[:, :, 20:40], data[:, :, 40:] = 30_100, 30_400
    operator = play(series(tmp_path / "f.h5", data, places=[]))
    assert [colour(operator, 20, column)[0] for column in (10, 30, 50)] == [0, 64, 255]
    bar = operator.player.levels
    operator.drag(QPointF(8, bar.y_of(30_400)), QPointF(8, bar.y_of(30_200)), widget=bar)
    assert colour(operator, 20, 30)[0] == pytest.approx(128, abs=4)
    operator.press("P")
    assert colour(operator, 20, 50) == (0xFF, 0xF6, 0xE0)


def test_a_mark_has_the_true_position_and_is_found_in_other_frames(play, tmp_path):
    operator, readouts = play(passing(tmp_path / "f.h5")), []
    player = operator.player
    player.read_out.connect(readouts.append)
    operator.press("Right")
    operator.point(point(operator, 10, 35), operator.canvas)
    assert (readouts[-1].range, readouts[-1].value[:15]) == ("Row 10, column 35", "RGB 220, 20, 30")
    assert readouts[-1].position.startswith("50°18.0005' N")
    operator.press("M")
    (contact,) = operator.contacts
    assert apart_m(contact, ground(1, 1)) < 0.02
    assert (contact.plane, contact.source, contact.depth_m) == (1, "f.h5", 17)
    assert contact.time_s == pytest.approx(time_at(1), abs=1e-3, rel=0)
    snippet = np.asarray(Image.open(io.BytesIO(contact.snippet)))
    assert snippet[128, 128] == pytest.approx(0.299 * 220 + 0.587 * 20 + 0.114 * 30, abs=1)

    player.go_to(4)
    operator.settle()
    rows, columns = np.nonzero((np.abs(operator.screen(operator.canvas) - (255, 238, 88)) < 30).all(axis=2))
    at = point(operator, 10, 20)
    assert (columns.min() + 18, rows.max() - 18) == pytest.approx((at.x(), at.y()), abs=3)
    player.setFocus()
    operator.press("L")
    operator.drag(point(operator, 10, 12), point(operator, 10, 28), widget=operator.canvas)
    assert operator.contacts[0].length_m == pytest.approx(1.6, abs=0.03)
    assert player.show_record(contact)
    assert player.index == 1


def test_a_box_on_a_frame_with_no_position_takes_the_tracks_and_says_so(play, tmp_path):
    operator = play(passing(tmp_path / "f.h5", places=[]))
    corners = point(operator, 5, 35), point(operator, 15, 45)
    operator.drag(*corners, Qt.KeyboardModifier.ShiftModifier, operator.canvas)
    (contact,) = operator.contacts
    assert apart_m(contact, HOME) < 0.01
    assert contact.vertex == pytest.approx((10, 40), abs=0.2)
    assert (contact.length_m, "not georeferenced" in contact.note) == (None, True)


def test_an_annotation_stays_on_its_frame(play, tmp_path):
    operator = play(passing(tmp_path / "f.h5"))
    operator.press("Shift+B")
    operator.drag(point(operator, 10, 40), point(operator, 30, 50), widget=operator.canvas)
    (note,) = operator.window.session.current.review.all(Annotation)
    assert GEOD.inv(*note.outline[2], *ground(2, -1))[2] < 0.02
    assert [figure.id for figure in operator.canvas.annotator.figures] == [note.id]
    operator.player.step(1)
    operator.settle()
    assert operator.canvas.annotator.figures == []


def test_stills_have_a_filmstrip_and_lie_on_the_chart_and_damage_costs_one(play, tmp_path):
    damage_frame(path := passing(tmp_path / "f.h5", kind="IMAGE", chunks=(1, ROWS, COLUMNS), compression="gzip"), 1)
    operator, charted = play(path), []
    strip = operator.player.filmstrip
    operator.player.charted.connect(charted.append)
    middles = [strip.visualRect(strip.model().index(frame)).center() for frame in range(6)]
    pixels = operator.screen(strip.viewport())
    assert [pixels[middles[frame].y(), middles[frame].x(), 0] for frame in (0, 2, 5)] == [40, 80, 140]
    operator.click(middles[1], strip.viewport())
    assert "damaged" in operator.canvas.message
    operator.click(middles[3], strip.viewport())
    operator.qtbot.waitUntil(lambda: bool(charted) and charted[-1][-1].rgba[0, 0, 0] == 100)
    assert colour(operator, 10, 25) == RED
    assert len(charted[-1]) == 5
    assert GEOD.inv(*charted[-1][-1].top_left, *ground(1.5 - 3.05, 2.05))[2] < 0.002
    assert operator.player.minimumSizeHint().width() <= 700
    assert operator.player.minimumSizeHint().height() <= 400


def test_the_view_exports_what_it_shows_and_closes_while_playing(play, tmp_path):
    operator = play(passing(tmp_path / "f.h5"))
    operator.press("Right", "P", "P", "P")
    workers, notes = operator.player.context.workers, []
    workers.jobs.submit(None, operator.player.export(tmp_path / "shown.png"), notes.append)
    operator.settle()
    with Image.open(tmp_path / "shown.png") as image:
        assert (notes, image.height, image.getpixel((120, 24 + 20))[:3]) == ([[]], ROWS + 48, (255 - 60,) * 3)
    operator.player.step(1)
    operator.window.views.close_tab(operator.player)
    operator.window.session.cursor.move(time_at(4), None)
    operator.settle()
    assert workers.idle
