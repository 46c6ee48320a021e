import av
import numpy as np
import pyproj
import pytest
import rasterio
from PIL import Image

from afterdive.analysis.shading import Look, shade
from afterdive.export.frames import export_frames
from afterdive.export.options import ExportOptions
from afterdive.model.errors import AfterdiveError, Cancelled
from afterdive.model.frames import Frame
from tests.builders import GEOD
from tests.frame_files import damage_frame, levels, series, xml

COLOURS = np.array([[[0x80FF0000, 0xFF00FF00, 0x000000FF]], [[0x00FF0000, 0x0000FF00, 0x00102030]]], "u4")


@pytest.fixture
def export(tmp_path, opened):
    def run(suffix, data=None, options=None, **file):
        recording = opened(series(tmp_path / "f.h5", data, **file))
        run.notes = export_frames(recording, recording.stream(), tmp_path / f"out{suffix}", options)
        return tmp_path / f"out{suffix}"

    return run


def test_an_array_holds_every_frame_as_recorded(export):
    data = levels(dtype="u4")
    assert np.array_equal(np.load(export(".npy", data)), data)


@pytest.mark.parametrize(
    ("index", "rgba"),
    [
        (0, [[255, 0, 0, 128], [0, 255, 0, 255], [0, 0, 255, 0]]),
        (1, [[255, 0, 0, 255], [0, 255, 0, 255], [16, 32, 48, 255]]),
    ],
)
def test_a_png_is_argb_and_alpha_0_throughout_is_opaque(export, index, rgba):
    with Image.open(export(".png", COLOURS, ExportOptions(index=index))) as image:
        assert np.asarray(image.convert("RGBA")).tolist() == [rgba]
        assert image.text["Classification"] == "UNCLASSIFIED"


@pytest.mark.parametrize("dtype", ["u1", ">u2"])
def test_a_png_keeps_grey_levels(export, dtype):
    with Image.open(export(".png", data := levels(dtype=dtype), ExportOptions(index=3))) as image:
        assert np.array_equal(image, data[3])


def test_a_banner_lies_outside_the_picture(export):
    with Image.open(export(".png", data := levels(1, 10, 300), ExportOptions(banner=True))) as image:
        pixels = np.asarray(image)
    assert np.array_equal(pixels[24:34, :, 1], data[0])
    assert pixels[0, 0].tolist() == pixels[-1, 0].tolist() == [0x1D, 0x6B, 0x38]
    assert (pixels[:24] == 255).all(axis=2).any()


def test_contrast_and_palettes():
    colour = Frame(0, np.array([[0x80643214]], "u4"), 32, None)
    assert shade(colour, Look(20, 120))[0, 0] == 0x80000000 | 204 << 16 | round(0.3 * 255) << 8
    assert shade(Frame(0, np.array([[0xFFFFFF]], "u4"), 24, None), Look(palette="viridis"))[0, 0] == 0xFFFDE725
    signed = Frame(0, np.array([[-500, -100, 0, 300]], "i2"), 0, None)
    assert (shade(signed, Look(-100, 300, gamma=2)) & 255).tolist() == [[0, 0, 128, 255]]


@pytest.mark.parametrize(
    ("place", "top_right"),
    [
        (xml(), (-4.2498, 50.3001)),
        (xml("500000,0 500024,12", "32631"), GEOD.fwd(*GEOD.fwd(3, 0, 90, 24 / 0.9996)[:2], 0, 12 / 0.9996)[:2]),
        (xml(centre="21.5, -117.25"), GEOD.fwd(*GEOD.fwd(-117.25, 21.5, 90, 12)[:2], 0, 6)[:2]),
    ],
    ids=["geodetic", "utm", "local"],
)
def test_a_geotiff_places_each_pixel(export, place, top_right):
    with rasterio.open(export(".tif", data := levels(dtype="u2"), ExportOptions(index=2), places=[place] * 6)) as tif:
        found = pyproj.Transformer.from_crs(tif.crs.to_wkt(), 4326, always_xy=True).transform(*tif.xy(0, 8))
        assert np.array_equal(tif.read(1), data[2])
        assert tif.tags()["Classification"] == "UNCLASSIFIED"
    assert GEOD.inv(*found, *top_right)[2] < 0.002


def test_a_colour_geotiff_has_named_bands(export):
    with rasterio.open(export(".tiff", COLOURS.repeat(2, axis=1))) as tif:
        assert [band.name for band in tif.colorinterp] == ["red", "green", "blue", "alpha"]
        assert tif.read()[:, 0, 0].tolist() == [255, 0, 0, 128]
    assert "frame 0 of 2" in export.notes[0]


def test_an_mp4_keeps_colours_and_times_and_cuts_pauses(export):
    data = np.array([0xC82020, 0x20C820, 0x2020C8, 0x808080, 0x808080], "u4")[:, None, None] + np.zeros((33, 47), "u4")
    with av.open(export(".mp4", data, ticks=[0, 1, 3, 4, 500])) as video:
        frames = [(frame.time, frame.to_ndarray(format="rgb24")[10, 10]) for frame in video.decode(video=0)]
        assert "UNCLASSIFIED" in video.metadata["comment"]
    assert [time for time, _ in frames] == pytest.approx([0, 0.1, 0.3, 0.4, 2.4], abs=1e-3)
    assert np.abs(np.array([rgb for _, rgb in frames[:3]]) - (32 + 168 * np.eye(3))).max() < 6
    assert "1 pause" in export.notes[0]


def test_an_mp4_leaves_out_a_damaged_frame_and_says_so(tmp_path, opened):
    damage_frame(path := series(tmp_path / "f.h5", chunks=(1, 5, 9), compression="gzip"), 2)
    recording = opened(path)
    notes = export_frames(recording, recording.stream(), tmp_path / "o.mp4", ExportOptions(banner=True))
    with av.open(tmp_path / "o.mp4") as video:
        assert len(list(video.decode(video=0))) == 5
    assert "1 damaged frame" in notes[0]


@pytest.mark.parametrize(
    ("suffix", "options", "word"),
    [(".jpg", None, r"\.mp4"), (".png", ExportOptions(index=6), "out of range"), (".tif", None, "no position")],
)
def test_refusals_leave_no_file(export, tmp_path, suffix, options, word):
    with pytest.raises(AfterdiveError, match=word):
        export(suffix, options=options, places=[])
    assert [path.name for path in tmp_path.iterdir()] == ["f.h5"]


def test_a_cancelled_video_leaves_no_file(tmp_path, opened):
    def progress(share):
        if share > 0.4:
            raise Cancelled

    recording = opened(series(tmp_path / "f.h5"))
    with pytest.raises(Cancelled):
        export_frames(recording, recording.stream(), tmp_path / "o.mp4", None, progress)
    assert [path.name for path in tmp_path.iterdir()] == ["f.h5"]
