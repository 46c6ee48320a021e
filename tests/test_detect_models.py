"""Users' detectors: ONNX models that the tests build, and plugins that they install."""

import csv
import io
import re
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from afterdive.model.errors import AfterdiveError, no_progress
from afterdive.review.detecting import available_detectors, detect_pictures, detect_stream, load_detector
from tests import builders

NAMES = "{0: 'MILCO', 1: 'NOMBO'}"


@pytest.fixture
def onnx():
    pytest.importorskip("onnxruntime")
    return pytest.importorskip("onnx")


def save_model(onnx, path, text, constants, **notes):
    model = onnx.parser.parse_model(f'<ir_version: 8, opset_import: ["" : 13]> {text}')
    model.graph.initializer.extend(onnx.numpy_helper.from_array(v, name) for name, v in constants.items())
    onnx.helper.set_model_props(model, notes)
    onnx.save(model, path)
    return str(path)


def fixed_model(onnx, path, output, shape="1,3,64,64", **notes):
    """Gives `output` whatever it is shown."""
    sizes = ",".join(map(str, output.shape))
    text = f"g (float[{shape}] images) => (float[{sizes}] out) {{ out = Identity(answer) }}"
    return save_model(onnx, path, text, {"answer": output.astype("f4")}, **notes)


def white_finder(onnx, path):
    """A v8 model of 64 pixels that calls a box of 8 around each pixel that is nearly white."""
    rows, columns = np.mgrid[:64, :64].reshape(2, -1) + 0.5
    boxes = np.stack([columns, rows, np.full(4096, 8), np.full(4096, 8)])[None].astype("f4")
    text = """g (float[1,3,64,64] images) => (float[1,5,4096] out) {
        grey = ReduceMean<axes=[1]>(images)
        sharp = Pow(grey, power)
        scores = Reshape(sharp, flat)
        out = Concat<axis=1>(boxes, scores) }"""
    return save_model(onnx, path, text, {"boxes": boxes, "power": np.array(30, "f4"), "flat": np.array([1, 1, 4096])})


def calls_in(folder, spec, grey):
    Image.fromarray(grey).save(folder / "a.png")
    return detect_pictures(folder, load_detector(spec), no_progress, print)


def layout(name):
    """Two boxes on one object, a third elsewhere, and 97 that score nothing."""
    boxes, scores = np.zeros((100, 4)), np.zeros((100, 2))
    boxes[:3], scores[:3] = [(20, 24, 10, 8), (21, 24, 10, 8), (50, 40, 6, 6)], [(0.1, 0.8), (0.6, 0), (0.4, 0.1)]
    if name == "v5":
        return np.hstack([boxes, np.full((100, 1), 0.8), scores / 0.8])[None]
    if name == "finished":
        corners = np.hstack([boxes[:, :2] - boxes[:, 2:] / 2, boxes[:, :2] + boxes[:, 2:] / 2])
        return np.column_stack([corners, scores.max(axis=1), scores.argmax(axis=1)])[None]
    return np.hstack([boxes, scores]).T[None]


@pytest.mark.parametrize("name", ["v5", "v8", "finished"])
@pytest.mark.parametrize(("notes", "classes"), [({"names": NAMES}, ["NOMBO", "MILCO"]), ({}, ["class 1", "class 0"])])
def test_each_layout_is_read_and_the_letterbox_undone(onnx, tmp_path, name, notes, classes):
    """128 by 64 is halved, and then lies 16 rows down."""
    found = calls_in(
        tmp_path, fixed_model(onnx, tmp_path / "m.onnx", layout(name), **notes), np.full((64, 128), 90, "u1")
    )
    assert [d.picture_box for d in found] == [(30, 8, 50, 24), (94, 42, 106, 54)]
    assert [(d.category, d.confidence, d.detector) for d in found] == [
        (classes[0], 0.8, "m.onnx"),
        (classes[1], 0.4, "m.onnx"),
    ]


def test_a_model_of_any_size_is_run_at_the_size_it_was_trained_at(onnx, tmp_path):
    spec = fixed_model(onnx, tmp_path / "m.onnx", layout("v8"), "N,1,H,W", imgsz="[64, 64]")
    assert calls_in(tmp_path, spec, np.full((128, 128), 90, "u1"))[0].picture_box == (30, 40, 50, 56)


def test_tiles_neither_lose_nor_double_an_object(onnx, tmp_path):
    grey, places = np.full((300, 400), 90, "u1"), [(10 + 7 * n, 8 + 9 * n) for n in range(40)]
    grey[tuple(np.transpose(places))] = 255
    found = calls_in(tmp_path, white_finder(onnx, tmp_path / "m.onnx"), grey)
    assert [d.picture_box for d in found] == [(x - 3.5, y - 3.5, x + 4.5, y + 4.5) for y, x in places]


def test_a_model_s_call_in_a_stream_is_placed(onnx, tmp_path, opened):
    data = np.full((2, 120, 300), 1000, "u2")
    data[..., :50] = 10
    data[0, 69:71, 129:132] = 9000
    stream = opened(builders.mshdf(tmp_path / "line.h5", data)).stream()
    (found,) = detect_stream(stream, load_detector(white_finder(onnx, tmp_path / "m.onnx")), no_progress)
    assert builders.apart_m(found, builders.seabed(69.5, -np.sqrt(13.05**2 - 5**2))) < 0.25


@pytest.mark.parametrize(
    ("output", "options", "cause"),
    [
        (np.zeros((1, 1000)), {}, "its output is"),
        (np.zeros((1, 38, 100)), {"names": NAMES}, "2 named classes"),
        (layout("v8") * 9, {}, "between 0 and 1"),
        (layout("v8"), {"shape": "1,64,64,3"}, "its input is"),
        (layout("v8"), {"task": "pose"}, "only detection"),
    ],
)
def test_a_model_that_is_not_yolo_is_refused(onnx, tmp_path, output, options, cause):
    with pytest.raises(AfterdiveError, match=f"m.onnx: .*{cause}"):
        calls_in(tmp_path, fixed_model(onnx, tmp_path / "m.onnx", output, **options), np.full((64, 64), 90, "u1"))


def test_a_damaged_model_and_a_missing_runtime_are_refused(onnx, tmp_path, monkeypatch):
    (path := tmp_path / "m.onnx").write_text("not a model")
    with pytest.raises(AfterdiveError, match="not an ONNX model"):
        load_detector(str(path))
    monkeypatch.setitem(sys.modules, "onnxruntime", None)
    with pytest.raises(AfterdiveError, match="needs onnxruntime"):
        load_detector(str(path))


@pytest.fixture
def plugins(tmp_path, monkeypatch):
    """A picture with one white pixel, beside installed packages. The detector `brightest` is the manual's."""
    manual = (Path(__file__).resolve().parents[1] / "docs" / "detection.md").read_text("utf-8")
    sources = {
        "brightest": re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1],
        "chatty": "print('loading')\ndef find(picture):\n    print('looking')\n    return [(1, 2, 3, 4, 1)]",
        "unloadable": "import a_module_that_is_not_there",
        "crashing": "def find(picture):\n    yield 1 / 0",
        "quitting": "def find(picture):\n    raise SystemExit(0)",
        "percent": "def find(picture):\n    return [(1, 2, 3, 4, 95)]",
    }
    entries = {name: f"{name} = plugin_{name}:find" for name in sources} | {"garbled": "no equals sign"}
    for name, entry in entries.items():
        (info := tmp_path / f"{name}-1.dist-info").mkdir()
        (info / "METADATA").write_text(f"Name: {name}\nVersion: 1\n")
        (info / "entry_points.txt").write_text(f"[afterdive.detectors]\n{entry}\n")
        (tmp_path / f"plugin_{name}.py").write_text(sources.get(name, ""))
        monkeypatch.delitem(sys.modules, f"plugin_{name}", raising=False)
    monkeypatch.syspath_prepend(tmp_path)
    grey = np.full((64, 64), 90, "u1")
    grey[20, 40] = 255
    Image.fromarray(grey).save(tmp_path / "a.png")
    return tmp_path / "a.png"


def test_the_manual_s_plugin_runs_among_broken_ones(plugins, command):
    names = available_detectors()
    assert names[0] == "built-in"
    assert {"brightest", "unloadable", "crashing"} <= set(names)
    (row,) = csv.DictReader(io.StringIO(command("detect", plugins, "--detector", "brightest").out))
    assert [row[key] for key in ("left", "top", "right", "bottom", "confidence")] == ["35", "15", "46", "26", "1"]
    assert (row["class"], row["detector"], row["source"]) == ("debris", "brightest", "a.png")


def test_what_a_plugin_prints_stays_out_of_the_table(plugins, command):
    result = command("detect", plugins, "--detector", "chatty")
    assert [row["class"] for row in csv.DictReader(io.StringIO(result.out))] == ["unknown"]
    assert result.err.split() == ["loading", "looking"]


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("unloadable", "a_module_that_is_not_there"),
        ("crashing", "ZeroDivisionError"),
        ("quitting", "SystemExit"),
        ("percent", "from 0 to 1"),
    ],
)
def test_a_broken_plugin_is_a_refusal(plugins, command, name, cause):
    result = command("detect", plugins, "--detector", name)
    assert (result.code, result.out, result.err.count("\n")) == (2, "", 1)
    assert f"the detector {name}" in result.err
    assert cause in result.err
