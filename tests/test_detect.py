"""The built-in detector and the command, on objects drawn at known places."""

import csv
import io
import shutil

import h5py
import numpy as np
import pytest
from PIL import Image, PngImagePlugin

from afterdive.analysis.detection import scanning
from afterdive.analysis.detection.contract import Call, Detector, Sonograph
from afterdive.analysis.detection.pictures import read_picture
from afterdive.model.errors import AfterdiveError, Cancelled, no_progress
from afterdive.review.detecting import detect_pictures, detect_stream, load_detector
from afterdive.review.records import Detection
from afterdive.review.review import Review
from tests import builders
from tests.builders import ALTITUDE_M, GEOD, apart_m

SAMPLES, STEP_M = 600, 0.05


def with_objects(pings, objects):
    """Each object is (channel, middle ping, slant range): 1.05 m by 0.5 m, with a shadow of 2 m."""
    data = builders.echoes(pings, SAMPLES).astype(float)
    for channel, ping, slant_m in objects:
        rows, sample = slice(ping - 3, ping + 4), round(slant_m / STEP_M)
        data[channel, rows, sample - 5 : sample + 5] = 4 * 20_000 / (slant_m + 2)
        data[channel, rows, sample + 5 : sample + 45] *= 0.1
    return data.astype("u2")


def waterfall_picture(path, objects=((450, 200), (130, 420)), notes=None):
    """640 pixels square with 40 of water to each side. Each object is its highlight's (column, row)."""
    grey = np.random.default_rng(1).gamma(12, 70 / 12, (640, 640))
    grey[:, 280:360] = 2
    for column, row in objects:
        way = 1 if column > 320 else -1
        grey[row - 5 : row + 5, column : column + way * 26 : way] *= 0.1
        grey[row - 5 : row + 5, column - 3 : column + 3] = 230
    path.parent.mkdir(parents=True, exist_ok=True)
    Image.fromarray(grey.clip(0, 255).astype("u1")).save(path, pnginfo=notes)
    return path


def sure(detections):
    return [detection for detection in detections if detection.confidence > 0.5]


def table(text):
    return list(csv.DictReader(io.StringIO(text)))


@pytest.fixture
def line(tmp_path):
    return builders.mshdf(tmp_path / "line.h5", with_objects(240, [(0, 60, 14.0), (1, 170, 20.0)]))


def test_objects_are_placed_at_their_highlights_and_measured(line, opened):
    found = sure(detect_stream(opened(line).stream(), load_detector("built-in"), no_progress))
    assert [detection.channel for detection in found] == [0, 1]
    for detection, ping, slant_m in zip(found, (60, 170), (-14.0, 20.0), strict=True):
        ground_m = np.copysign(np.sqrt(slant_m**2 - ALTITUDE_M**2), slant_m)
        assert apart_m(detection, builders.seabed(ping, ground_m)) < 0.25
        assert detection.length_m == pytest.approx(1.05, abs=0.3)
        assert detection.height_m == pytest.approx(ALTITUDE_M * 2 / (abs(slant_m) + 2.25), abs=0.1)


@pytest.mark.parametrize("block_rows", [88, 91, 96])
def test_an_object_on_a_seam_is_called_once(line, opened, monkeypatch, block_rows):
    """Ping 60 lies 9.1 m along the line, in row 90."""
    monkeypatch.setattr(scanning, "BLOCK_ROWS", block_rows)
    monkeypatch.setattr(scanning, "MARGIN_ROWS", 130)
    found = sure(detect_stream(opened(line).stream(), load_detector("built-in"), no_progress))
    assert [detection.ping for detection in found] == pytest.approx([60, 170], abs=1)


@pytest.mark.parametrize("error_rows", [-3, 0, 3])
def test_blocks_that_disagree_on_a_centre_neither_lose_nor_double_it(error_rows):
    seam, drawn = scanning.BLOCK_ROWS, []

    def draw(start, stop, _progress):
        drawn.append((start, stop))
        grey = np.zeros((stop - start, 40), "u1")
        return Sonograph(grey, grey, grey == 0, None)

    def find(_picture, _progress):
        start = drawn[-1][0]
        row = seam - start + (error_rows if start else -error_rows)
        return [Call(10, row - 8, 30, row + 8, 0.9)]

    calls = scanning.scan(20 * seam, draw, Detector("test", find), no_progress)
    assert [call.row for call in calls] == pytest.approx([seam], abs=3)
    assert max(stop - start for start, stop in drawn) < 2 * seam


def test_a_wreck_longer_than_the_margin_keeps_its_whole_length():
    top = scanning.BLOCK_ROWS - scanning.MARGIN_ROWS + 100
    wreck = np.zeros((2 * scanning.BLOCK_ROWS, 40), "u1")
    wreck[top : top + 900] = 255

    def draw(start, stop, _progress):
        return Sonograph(wreck[start:stop], wreck[start:stop], wreck[start:stop] >= 0, None)

    def find(picture, _progress):
        rows = np.flatnonzero(picture.grey[:, 0])
        return [Call(0, rows[0], 40, rows[-1] + 1, 0.9)]

    calls = scanning.scan(len(wreck), draw, Detector("test", find), no_progress)
    assert [(call.top, call.bottom) for call in calls] == [(top, top + 900)]


def test_a_fish_in_the_water_column_is_not_called(tmp_path, opened):
    data = builders.echoes(120, SAMPLES)
    data[1, 57:64, 45:55] = 20_000
    stream = opened(builders.mshdf(tmp_path / "fish.h5", data)).stream()
    assert sure(detect_stream(stream, load_detector("built-in"), no_progress)) == []

    def everywhere(picture, _progress):
        return [
            Call(picture.nadir_column + m / picture.pixel_m, 80, picture.nadir_column + m / picture.pixel_m + 4, 84, 1)
            for m in (2, 12)
        ]

    found = detect_stream(stream, Detector("test", everywhere), no_progress)
    assert [detection.slant_range_m for detection in found] == pytest.approx([12.2], abs=0.06)


def test_damaged_pings_are_told_of_and_the_rest_searched(tmp_path, opened):
    data = with_objects(700, [(1, 60, 14.0)])
    path = builders.mshdf(tmp_path / "line.h5", data, chunks=(2, 20, SAMPLES), compression="gzip")
    with h5py.File(path, "r+") as file:
        file[builders.STREAM]["PingData"].id.write_direct_chunk((0, 600, 0), b"not deflate")
    stream, detector, warnings = opened(path).stream(), load_detector("built-in"), []
    assert [d.ping for d in sure(detect_stream(stream, detector, no_progress, warnings.append))] == pytest.approx(
        [60], abs=1
    )
    assert len(warnings) == 1
    assert "not searched" in warnings[0]
    with pytest.raises(AfterdiveError):
        detect_stream(stream, detector, no_progress)


@pytest.mark.parametrize(("pings", "samples", "gain"), [(1, 100, 1), (3, 4, 1), (50, 100, 0)])
def test_tiny_and_blank_streams_hold_nothing(tmp_path, opened, pings, samples, gain):
    path = builders.mshdf(tmp_path / "line.h5", builders.echoes(pings, samples) * gain)
    assert sure(detect_stream(opened(path).stream(), load_detector("built-in"), no_progress)) == []


def test_progress_rises_and_cancels(line, opened):
    stream, detector, shares = opened(line).stream(), load_detector("built-in"), []
    detect_stream(stream, detector, shares.append)
    assert shares == sorted(shares)
    assert (shares[0], shares[-1]) == (0, 1)

    def cancel(share):
        if share > 0.3:
            raise Cancelled

    with pytest.raises(Cancelled):
        detect_stream(stream, detector, cancel)


def test_every_object_of_the_demo_is_found(demo, opened):
    found = sure(detect_stream(opened(demo).stream(builders.STREAM), load_detector("built-in"), no_progress))
    assert len({detection.name for detection in found}) == len(found) < 150
    for thing in table((demo / "true-objects.csv").read_text()):
        place = float(thing["longitude"]), float(thing["latitude"])
        assert min(apart_m(d, place) for d in found) < 0.5 + float(thing["length_m"]) / 4, thing["name"]


def test_a_real_wreck_is_one_long_call(samples, opened):
    stream = opened(samples / "real" / "xtf" / "scotsman-iver2.xtf").stream()
    found = sure(detect_stream(stream, load_detector("built-in"), no_progress))
    assert [detection.channel for detection in found if detection.length_m > 15] == [1]


def test_the_water_column_of_a_picture_is_masked(tmp_path):
    picture = read_picture(waterfall_picture(tmp_path / "a.png"))
    assert picture.nadir_column == 320
    assert not picture.seabed[:, 282:358].any()
    assert picture.seabed[:, :276].all()
    assert picture.seabed[:, 364:].all()


@pytest.mark.parametrize("kind", ["as drawn", "16 bits", "one side"])
def test_a_picture_s_boxes_hold_its_objects(tmp_path, kind):
    path, objects = waterfall_picture(tmp_path / "a.png"), [(450, 200), (130, 420)]
    grey = np.asarray(Image.open(path))
    if kind == "16 bits":
        Image.fromarray(grey.astype("u2") * 100).save(path)
    elif kind == "one side":
        Image.fromarray(grey[:, :280]).save(path)
        objects = objects[1:]
    boxes = [d.picture_box for d in sure(detect_pictures(tmp_path, load_detector("built-in"), no_progress, print))]
    assert len(boxes) == len(objects)
    for (left, top, right, bottom), (column, row) in zip(boxes, objects, strict=True):
        assert left < column < right < left + 60
        assert top < row < bottom < top + 30


def test_a_tree_of_pictures_to_stdout(tmp_path, command):
    notes = PngImagePlugin.PngInfo()
    notes.add_text("Classification", "SECRET")
    waterfall_picture(tmp_path / "=2+2" / "a.png", notes=notes)
    waterfall_picture(tmp_path / "b" / "a.png")
    (tmp_path / "broken.jpg").write_text("not a picture")
    (tmp_path / "cut.png").write_bytes((tmp_path / "b" / "a.png").read_bytes()[:5000])
    Image.new("L", (1, 1), 90).save(tmp_path / "dot.png")
    Image.new("L", (64, 64)).save(tmp_path / "black.png")
    result = command("detect", tmp_path, "--min-confidence", 0.5)
    rows = table(result.out)
    assert result.code == 0
    assert [row["source"] for row in rows] == ["'=2+2/a.png"] * 2 + ["b/a.png"] * 2
    assert len({row["name"] for row in rows}) == 4
    assert {row["classification"] for row in rows} == {"SECRET"}
    assert float(rows[0]["left"]) < 450 < float(rows[0]["right"])
    assert [name in line for name, line in zip(("broken.jpg", "cut.png"), result.err.splitlines(), strict=True)] == [
        True
    ] * 2


def test_a_second_run_adds_nothing_even_after_a_rename(line, tmp_path, command):
    review, out = tmp_path / "r.review", tmp_path / "calls.csv"
    waterfall_picture(tmp_path / "screenshot.png")
    assert command("detect", tmp_path, "--review", review, "-o", out, "--min-confidence", 0.5).code == 0
    rows = table(out.read_text("utf-8-sig"))
    assert [(row["source"], row["stream"], row["classification"]) for row in rows] == [
        ("line.h5", builders.STREAM, "UNCLASSIFIED")
    ] * 2
    place = builders.seabed(170, np.sqrt(20**2 - ALTITUDE_M**2))
    assert GEOD.inv(float(rows[1]["longitude"]), float(rows[1]["latitude"]), *place)[2] < 0.25
    renamed = shutil.move(line, tmp_path / "renamed.h5")
    assert "2 detections, 0 new" in command("detect", renamed, "--review", review, "--min-confidence", 0.5).out
    assert {d.name for d in Review.load(review).all(Detection)} == {row["name"] for row in rows}


def test_the_table_can_be_imported(line, tmp_path, command):
    review, out = tmp_path / "r.review", tmp_path / "calls.csv"
    command("detect", line, "-o", out, "--min-confidence", 0.5)
    assert command("contacts", "import", out, "--review", review).code == 0
    imported = sorted(Review.load(review).all(Detection), key=lambda detection: detection.ping)
    assert [(d.name, d.ping, d.confidence) for d in imported] == [
        (row["name"], int(row["ping"]), float(row["confidence"])) for row in table(out.read_text("utf-8-sig"))
    ]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["line.h5", "--detector", "nothing"], "no detector nothing"),
        (["line.h5", "--detector", "gone.onnx"], "gone.onnx: no such file"),
        (["line.h5", "--min-confidence", "nan"], "between 0 and 1"),
        (["line.h5", "--stream", "other"], "no stream other"),
        (["line.h5", "-o", "line.h5"], "as .csv"),
        (["line.h5", "-o", "gone/out.csv"], "does not exist"),
        (["line.h5", "-o", "r.csv", "--review", "r.csv"], "is the review"),
        (["line.csv", "-o", "line.csv"], "never overwritten"),
        (["gone"], "gone: no such file"),
        (["broken.png"], "broken.png: not a picture"),
    ],
)
def test_refusals_are_one_line_and_write_nothing(line, tmp_path, command, monkeypatch, words, cause):
    monkeypatch.chdir(tmp_path)
    shutil.copy(line, "line.csv")
    (tmp_path / "broken.png").write_text("text")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    result = command("detect", *words)
    assert (result.code, result.out, result.err.count("\n")) == (2, "", 1)
    assert cause in result.err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
