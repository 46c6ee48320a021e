"""Reading, placing and querying point clouds."""

import shutil
from dataclasses import replace

import h5py
import numpy as np
import pytest

from afterdive.analysis.clouds import Placement, cloud_profile
from afterdive.model import cloud_parts, clouds, ranges
from afterdive.model.errors import AfterdiveError, Cancelled
from tests import builders
from tests.builders_3d import GROUP, INDEXES, MEMBERS, cloud, east_north, scatter, walk, xml

HALF, ROOT = 0.5, np.sqrt(0.75)


@pytest.fixture(params=["held", "from the file", "in slices"])
def memory(request, monkeypatch):
    """Each way that a range is found, with blocks small enough that there are several."""
    monkeypatch.setattr(cloud_parts, "BLOCK_POINTS", 20 if request.param == "in slices" else 200)
    monkeypatch.setattr(ranges, "_PIECE_POINTS", 70)
    if request.param != "held":
        monkeypatch.setattr(clouds, "HELD_BYTES", 0)
    if request.param == "in slices":
        monkeypatch.setattr(cloud_parts, "WIDEST_INDEXED", 20)
    return request.param


def assert_found(points, stored, where, events=slice(None)):
    wanted = np.zeros(stored.shape[:2], bool)
    wanted[events] = (stored.any(axis=2) & np.isfinite(stored[..., :3]).all(axis=2))[events]
    for field, low, high in where:
        column = stored[..., clouds.FIELDS.index(field)]
        wanted &= (column >= low) & (column <= high)
    assert sorted(zip(points.event.tolist(), points.slot.tolist(), strict=True)) == list(
        map(tuple, np.argwhere(wanted))
    )
    np.testing.assert_array_equal(points.stored, stored[points.event, points.slot])


@pytest.mark.parametrize(
    ("attitude", "corrected", "point", "wanted"),
    [
        ((90, 0, 0), 0, (0, 1, 0), (1, 0, 0)),
        ((90, 0, 0), 0, (1, 0, 0), (0, -1, 0)),
        ((0, 30, 0), 0, (0, 1, 0), (0, ROOT, HALF)),
        ((0, 0, 30), 0, (1, 0, 0), (ROOT, 0, -HALF)),
        ((90, 30, 90), 0, (1, 0, 0), (HALF, 0, -ROOT)),
        ((90, 30, 90), 1, (1, 0, 0), (0, 0, -1)),
        ((90, 30, 90), 2, (0, 1, 0), (ROOT, 0, HALF)),
        ((90, 30, 90), 4, (1, 0, 0), (0, HALF, -ROOT)),
        ((90, 30, 90), 7, (1, 2, 3), (1, 2, 3)),
    ],
)
def test_attitude_turns_a_point(tmp_path, opened, attitude, corrected, point, wanted):
    nav = builders.navigation([0])
    nav["Yaw"], nav["Pitch"], nav["Roll"] = attitude
    stream = opened(cloud(tmp_path / "a.h5", np.float32([[[*point, 9]]]), nav=nav, corrected=corrected)).stream()
    np.testing.assert_allclose(Placement(stream).place(stream.read())[0], np.add(wanted, (0, 0, -12)), atol=1e-6)


@pytest.mark.parametrize("home", [(10.0, 80.0), (179.95, -60.0)])
def test_each_event_keeps_its_own_north(tmp_path, opened, home):
    nav = builders.navigation([0, 50_000], course=90, home=home)
    nav["Yaw"] = 0
    stream = opened(cloud(tmp_path / "a.h5", np.float32([[[30, 100, -5, 1]]] * 2), nav=nav)).stream()
    placement = Placement(stream)
    placed_m = placement.place(stream.read())[1]
    position = walk(nav["Longitude"][1], nav["Latitude"][1], 30, 100)
    np.testing.assert_allclose(placed_m, (*east_north(home, *position), -17), atol=0.002)
    np.testing.assert_allclose(placement.position(*placed_m[:2]), position, rtol=0, atol=1e-7)


def test_a_stream_with_no_position_stays_in_its_own_frame(tmp_path, opened):
    nav = np.zeros(2, builders.NAVIGATION)
    nav["Yaw"] = 0, 90
    recording = opened(cloud(tmp_path / "a.h5", np.float32([[[0, 2, 0, 1]]] * 2), nav=nav))
    placement = Placement(recording.stream())
    np.testing.assert_allclose(placement.place(recording.stream().read()), [(0, 2, 0), (2, 0, 0)], atol=1e-9)
    assert placement.origin is None and np.isnan(placement.position(0, 0)).all()
    assert "no position" in " ".join(recording.warnings) and "ping" not in " ".join(recording.warnings)


def test_the_centre_point_stands_in_for_navigation(tmp_path, opened):
    nav = np.zeros(6, builders.NAVIGATION)
    recording = opened(cloud(tmp_path / "a.h5", scatter(), nav=nav, text=xml(centre=(-117.25, 21.5))))
    np.testing.assert_allclose(Placement(recording.stream()).position(0, 0), (-117.25, 21.5))
    assert "centerPoint" in " ".join(recording.warnings)


def test_ranges_find_what_a_mask_finds(tmp_path, opened, memory):
    stored, rng = scatter(13, 53), np.random.default_rng(1)
    stored[2, 30:], stored[5], stored[6, 3, 3], stored[7, 4, 0], stored[8, 1, :3] = 0, 0, np.nan, np.nan, 0
    stored[9, :, 3], stored[10, 2, 3], stored[11, :, 2] = np.nan, np.inf, 7
    stream = opened(cloud(tmp_path / "a.h5", stored)).stream()
    limits = [(-np.inf, np.inf), (0, 0), (3, 3), (7, 7), (5, 4), (50, 60), (-60, -50), (19, np.inf)]
    for low, high in limits + np.sort(rng.integers(-22, 22, (12, 2))).tolist():
        for field in clouds.FIELDS:
            assert_found(stream.read(where=[(field, low, high)]), stored, [(field, low, high)])
        several = [("x", -15, 10), ("value", low, high), ("x", -10, 15)]
        assert_found(stream.read(4, 11, where=several), stored, several, slice(4, 11))
    assert_found(stream.read(), stored, [])
    assert not stream.warnings


def test_a_limit_is_taken_in_the_stored_precision(tmp_path, opened, memory):
    stream = opened(cloud(tmp_path / "a.h5", np.float32([[[1, 1, 1, 0.1], [1, 1, 1, 0.2]]]))).stream()
    assert stream.read(where=[("value", 0.1, 0.1)]).slot.tolist() == [0]


def test_a_held_query_neither_reads_nor_sorts(tmp_path, opened, monkeypatch):
    part, reads = opened(cloud(tmp_path / "a.h5", stored := scatter())).stream().parts[0], []
    watched = replace(part, read=lambda start, stop: reads.append(start) or part.read(start, stop))
    stream = clouds.CloudStream("", "", "", [watched])
    with monkeypatch.context() as patch:
        patch.delattr(np, "argsort")
        stream.read(where=[("z", 0, 1)])
        for name in ("sort", "unique", "lexsort"):
            patch.delattr(np, name)
        reads.clear()
        points = stream.read(where=[("z", -3, 4)])
    assert_found(points, stored, [("z", -3, 4)])
    assert not reads


def test_a_large_stream_reads_only_the_events_that_may_match(tmp_path, opened, monkeypatch):
    monkeypatch.setattr(clouds, "HELD_BYTES", 0)
    stored = scatter()
    stored[..., 3] = np.arange(6)[:, None]
    part, reads = opened(cloud(tmp_path / "a.h5", stored)).stream().parts[0], []
    stream = clouds.CloudStream("", "", "", [replace(part, read=lambda *span: reads.append(span) or part.read(*span))])
    stream.read(where=[("value", 0, 0)])
    reads.clear()
    assert len(stream.read(where=[("value", 3, 4)])) == 100
    assert [span for span in reads if span[0] < span[1]] == [(3, 5)]


FAULTS = {
    "never filled": lambda row: row * 0,
    "two swapped": lambda row: np.concatenate([row[:20], row[21:19:-1], row[22:]]),
    "one twice": lambda row: np.concatenate([row[:20], row[19:20], row[21:]]),
    "past the end": lambda row: row + 1,
}


@pytest.mark.parametrize("fault", FAULTS)
def test_one_bad_row_of_an_index_loses_no_point(tmp_path, opened, command, memory, fault):
    path = cloud(tmp_path / "a.h5", stored := scatter())
    with h5py.File(path, "r+") as file:
        file[GROUP]["CloudIndexX"][3] = FAULTS[fault](file[GROUP]["CloudIndexX"][3])
    stream = opened(path).stream()
    for high in np.sort(stored[3, :, 0])[[19, 20, 21, 49]].tolist():
        assert_found(stream.read(where=[("x", -99, high)]), stored, [("x", -99, high)])
    assert memory == "in slices" or "CloudIndexX" in stream.warnings[0]
    result = command("validate", path)
    assert result.code == 1 and "CloudIndexX" in result.out and "1 of 6 events, first event 3" in result.out
    assert "CloudIndexY" not in result.out


@pytest.mark.parametrize("index", [None, np.zeros((6, 50), "u4"), np.ones((2, 50), "u4"), np.ones((6, 50), "f4")])
def test_a_useless_index_is_reported_on_opening(tmp_path, opened, command, index):
    builders.replace_in(path := cloud(tmp_path / "a.h5", stored := scatter()), f"{GROUP}/CloudIndexValue", index)
    recording = opened(path)
    assert "CloudIndexValue" in recording.warnings[0]
    where = [("value", 2, 9), ("y", -9, 9)]
    assert_found(recording.stream().read(where=where), stored, where)
    assert "CloudIndexValue" in command("validate", path).out


@pytest.mark.parametrize("number", ["<f8", ">f4", ">f8"])
def test_points_are_read_by_member_name(tmp_path, opened, command, number):
    dtype = np.dtype([("Flag", "u1"), *((name, number) for name in MEMBERS[::-1])], align=True)
    path = cloud(tmp_path / "a.h5", stored := scatter(), dtype=dtype, compression="gzip")
    assert_found(opened(path).stream().read(where=[("z", 0, 9)]), stored, [("z", 0, 9)])
    assert command("validate", path).code == 0


def test_files_of_a_run_join_by_time(tmp_path, opened):
    early, late = scatter(4, 30), scatter(3, 50, seed=1)
    shutil.copy(cloud(tmp_path / "a.h5", late, first=4, corrected=7), tmp_path / "copy.h5")
    cloud(tmp_path / "b.h5", early)
    recording = opened(tmp_path)
    stream, stored = recording.stream(), np.concatenate([np.pad(early, ((0, 0), (0, 20), (0, 0))), late])
    assert stream.shape == (7, 50) and stream.corrected.tolist() == [0] * 4 + [7] * 3
    assert_found(stream.read(2, 6, where=[("x", 0, 9)]), stored, [("x", 0, 9)], slice(2, 6))
    assert "repeats" in " ".join(recording.warnings)


def test_a_budget_thins_evenly_and_always_alike(tmp_path, opened, monkeypatch):
    monkeypatch.setattr(cloud_parts, "BLOCK_POINTS", 2000)
    stream = opened(cloud(tmp_path / "a.h5", stored := scatter(100, 400))).stream()
    points = stream.read(budget=4000)
    assert 3900 <= len(points) <= 4000
    assert np.ptp(np.bincount(points.event)) <= 6 and np.ptp(np.bincount(points.slot // 40)) < 60
    np.testing.assert_array_equal(points.stored, stored[points.event, points.slot])
    np.testing.assert_array_equal(points.slot, stream.read(budget=4000).slot)
    assert len(stream.read(budget=40_000)) == 40_000


def test_limits_and_percentiles_leave_out_padding(tmp_path, opened):
    stored = np.zeros((2, 101, 4), "f4")
    stored[0, :, 3] = np.arange(100, 201)
    stream = opened(cloud(tmp_path / "a.h5", stored)).stream()
    assert (stream.count(), stream.limits("value")) == (101, (100, 200))
    assert stream.percentiles("value", [2, 50]).tolist() == [102, 150]


def test_a_cancelled_query_can_be_asked_again(tmp_path, opened):
    def cancel(_share):
        raise Cancelled

    stream = opened(cloud(tmp_path / "a.h5", stored := scatter())).stream()
    with pytest.raises(Cancelled):
        stream.read(where=[("x", 0, 5)], progress=cancel)
    assert_found(stream.read(where=[("x", 0, 5)]), stored, [("x", 0, 5)])
    with pytest.raises(AfterdiveError, match="no field depth"):
        stream.read(where=[("depth", 0, 5)])


@pytest.mark.parametrize("shape", [(0, 5), (3, 0)])
def test_an_empty_cloud_opens_exports_and_converts(tmp_path, command, shape):
    path = cloud(tmp_path / "a.h5", scatter(*shape))
    result = command("export", path, "--where", "x=0:1", "-o", tmp_path / "a.npy")
    assert "no points" in result.err and np.load(tmp_path / "a.npy").shape == (0, 4)
    assert command("export", path, "-o", tmp_path / "a.las").code == 0
    assert command("convert", path, "-o", tmp_path / "b.h5").code == 0


@pytest.mark.parametrize("points", [None, np.zeros((3, 4), "f4"), np.zeros(3, [(name, "f4") for name in MEMBERS])])
def test_a_group_without_points_is_left_out(tmp_path, opened, command, points):
    builders.replace_in(path := cloud(tmp_path / "a.h5", scatter()), f"{GROUP}/PointClouds", points)
    recording = opened(path)
    assert not recording.streams and "PointClouds" in recording.warnings[0]
    assert f"{GROUP}/PointClouds" in command("validate", path).out


def test_validate_holds_a_cloud_to_its_types(tmp_path, command):
    path = cloud(tmp_path / "a.h5", scatter(), text=b"<open>")
    with h5py.File(path, "r+") as file:
        file[GROUP].attrs.update(DataStreamType="SurfaceMap", MotionCorrected=np.uint8([8]))
        wide = file[GROUP][INDEXES[1]][()].astype("i8")
    builders.replace_in(path, f"{GROUP}/{INDEXES[1]}", wide)
    found = command("validate", path).out
    for words in ("calls for SurfaceMaps", "MotionCorrected is 8", "int64, not uint32", "not well-formed XML in 6"):
        assert words in found


def test_validate_holds_frames_to_their_types(tmp_path, command):
    with h5py.File(path := builders.mshdf(tmp_path / "a.h5"), "r+") as file:
        group = file.create_group("FrameSeries/Sensor1/Data1")
        group.parent.attrs["SensorName"] = "Camera"
        group.attrs.update(DataStreamName="Stills", DataStreamType="IMAGE")
        group["Frames"], group["GeospatialInfo"] = np.zeros((3, 4, 4), "f4"), np.array([xml()] * 2)
    found = command("validate", path).out
    assert "float32, not an unsigned integer" in found and "2 entries for 3 frames" in found


def test_a_profile_takes_the_points_in_its_slab():
    placed_m = np.array([(6, 8, -2), (3.3, 3.775, -1), (3, 5, -3), (-0.6, -0.8, -4), (9, 12, -5)])
    profile = cloud_profile(placed_m, (0, 0), (7.2, 9.6), 1.0)
    assert profile.which.tolist() == [1, 0] and profile.up_m.tolist() == [-1, -2]
    np.testing.assert_allclose(profile.along_m, [5, 10])


@pytest.mark.parametrize(("shape", "scale"), [((1, 1), 1), ((40, 1), 1), ((1, 70_000), 1), ((300, 7), 1), ((4, 9), 0)])
def test_ranges_hold_at_any_shape(tmp_path, opened, shape, scale):
    stored = scatter(*shape).astype("f8") * scale
    stream = opened(cloud(tmp_path / "a.h5", stored)).stream()
    for where in ([("x", -30, 30)], [("value", 4, 4)], [("y", -1, 2), ("value", -9, 12)]):
        assert_found(stream.read(where=where), stored, where)
        assert_found(stream.read(-1, where=where), stored, where, slice(-1, None))


def test_a_damaged_index_costs_no_point_and_damaged_points_are_refused(tmp_path, opened, command):
    path = cloud(tmp_path / "a.h5", stored := scatter(), compression="gzip", chunks=(1, 50))

    def damage(name):
        with h5py.File(path) as file:
            offset = file[GROUP][name].id.get_chunk_info(3).byte_offset
        with path.open("r+b") as file:
            file.seek(offset)
            file.write(b"\xff" * 16)

    with h5py.File(path, "r+") as file:
        index = file[GROUP].pop("CloudIndexZ")[()]
        file[GROUP].create_dataset("CloudIndexZ", data=index, compression="gzip", chunks=(1, 50))
    damage("CloudIndexZ")
    with opened(path) as recording:
        assert_found(recording.stream().read(where=[("z", 0, 9)]), stored, [("z", 0, 9)])
        assert "CloudIndexZ" in recording.stream().warnings[0]
    assert "CloudIndexZ, events 0 to 5: damaged" in command("validate", path).out
    damage("PointClouds")
    result = command("export", path, "-o", tmp_path / "a.las")
    assert result.code == 2 and "damaged" in result.err and list(tmp_path.iterdir()) == [path]
