"""Reading, placing, shading and exporting surface maps."""

import h5py
import laspy
import numpy as np
import pytest
import rasterio
from rasterio.warp import transform

from afterdive.analysis.surfaces import Grid, locate_surface, shaded_relief, surface_profile
from afterdive.model.errors import AfterdiveError
from tests import builders
from tests.builders_3d import GROUP, east_north, surface, walk, xml

UP_M = -np.arange(2 * 6 * 8, dtype="f4").reshape(2, 6, 8)
UP_M[1, 2, 3] = np.nan


@pytest.mark.parametrize(
    ("attributes", "east_m", "south_m"),
    [({}, 0.5, 2), ({"XAxisScale": 3.0, "YAxisScale": np.int32([4])}, 3, 4), ({"XAxisScale": 0.0}, 0.5, 2)],
)
def test_a_cell_lies_south_east_of_its_anchor(tmp_path, opened, attributes, east_m, south_m):
    found = locate_surface(opened(surface(tmp_path / "a.h5", UP_M, **attributes)).stream(), (1, 5, 7))
    assert builders.apart_m(found, walk(*builders.vehicle(1), 7 * east_m, -5 * south_m)) < 1e-3
    assert found.time_s == pytest.approx(builders.time_at(1), abs=1e-3)


def test_tiles_far_apart_keep_their_anchors(tmp_path, opened):
    nav = builders.navigation([0, 1, 40_000, 3, 4], course=90)
    stream = opened(surface(tmp_path / "a.h5", np.zeros((5, 6, 8), "i4"), nav=nav)).stream()
    grid, position = Grid(stream, 2), walk(nav["Longitude"][2], nav["Latitude"][2], 3.5, -10)
    assert builders.apart_m(locate_surface(stream, (2, 5, 7)), position) < 1e-3
    np.testing.assert_allclose(grid.metres(5, 7), east_north(builders.HOME, *position), rtol=0, atol=1e-3)
    np.testing.assert_allclose(grid.cell(*east_north(builders.HOME, *position)), (5, 7), atol=1e-3)
    np.testing.assert_allclose(grid.cell_at(*position), (5, 7), atol=1e-3)


def test_geospatial_info_places_a_map_with_no_navigation(tmp_path, opened):
    path = surface(tmp_path / "a.h5", UP_M, nav=np.zeros(2, builders.NAVIGATION), text=xml(2, 0.5, builders.HOME))
    assert builders.apart_m(locate_surface(opened(path).stream(), (0, 0, 0)), walk(*builders.HOME, -1.75, 5)) < 1e-3


def test_a_map_with_no_cell_size_has_no_position(tmp_path, opened, command):
    recording = opened(path := surface(tmp_path / "a.h5", UP_M, text=xml()))
    assert "no cell size" in recording.warnings[0]
    assert locate_surface(recording.stream(), (0, 1, 1)).xy is None
    result = command("export", path, "-o", tmp_path / "a.tif")
    assert result.code == 2 and "has no cell size" in result.err


def test_windows_and_strides_across_maps_of_two_sizes(tmp_path, opened):
    surface(tmp_path / "a.h5", UP_M)
    surface(tmp_path / "b.h5", np.ones((1, 3, 4), ">i4"), first=2)
    stream = opened(tmp_path).stream()
    np.testing.assert_array_equal(stream.read(1, slice(0, 99, 2), slice(3, None, 3)), UP_M[1, ::2, 3::3])
    np.testing.assert_array_equal(
        stream.read(2, slice(2, 4), slice(1, None, 2)), [[1, 1, np.nan, np.nan], [np.nan] * 4]
    )
    assert np.isnan(stream.read(2, slice(4, 6))).all()
    assert (stream.shape, stream.stride_for(48), stream.stride_for(12), stream.stride_for(11)) == ((3, 6, 8), 1, 2, 3)
    with pytest.raises(AfterdiveError, match="column 8 is out of range"):
        locate_surface(stream, (0, 0, 8))


def test_relief_is_lit_from_the_north_west_and_holes_are_clear():
    row, column = np.indices((21, 21))
    hill_m = -np.hypot(row - 10, column - 10)
    hill_m[10, 3] = np.nan
    picture = shaded_relief(hill_m, 1, 1, colours=np.full((2, 3), 200))
    assert picture[5, 5, 0] > picture[5, 15, 0] == picture[15, 5, 0] > picture[15, 15, 0]
    assert np.argwhere(picture[..., 3] < 255).tolist() == [[10, 3]] and picture[10, 3, 3] == 0
    assert picture[10, 2, 0] == picture[10, 4, 0] == picture[10, 6, 0]


def test_a_profile_follows_the_cells(tmp_path, opened):
    stream = opened(surface(tmp_path / "a.h5", UP_M, nav=builders.navigation([0, 0]))).stream()
    profile = surface_profile(stream, 1, (-0.5, -4), (2.5, -4))
    np.testing.assert_allclose(profile.along_m, np.arange(7) / 2)
    np.testing.assert_array_equal(profile.up_m, [np.nan, *UP_M[1, 2, :6]])


def test_geotiff_keeps_every_cell_in_its_place(tmp_path, command):
    path = surface(tmp_path / "a.h5", UP_M)
    assert "map 0 of 2" in command("export", path, "-o", tmp_path / "a.tif").err
    assert command("export", path, "--index", 1, "-o", tmp_path / "a.tif").code == 0
    with rasterio.open(tmp_path / "a.tif") as tif:
        np.testing.assert_array_equal(tif.read(1), UP_M[1])
        assert (
            np.argwhere(tif.read_masks(1) == 0).tolist() == [[2, 3]] and tif.tags()["Classification"] == "UNCLASSIFIED"
        )
        position = np.ravel(transform(tif.crs, "EPSG:4326", *([value] for value in tif.xy(5, 7))))
    np.testing.assert_allclose(position, walk(*builders.vehicle(1), 3.5, -10), rtol=0, atol=1e-8)
    assert sorted(each.name for each in tmp_path.iterdir()) == ["a.h5", "a.tif"]


def test_a_surface_as_an_array_and_as_points(tmp_path, command):
    path = surface(tmp_path / "a.h5", UP_M, nav=builders.navigation([0, 0]))
    command("export", path, "-o", tmp_path / "a.npy")
    np.testing.assert_array_equal(np.load(tmp_path / "a.npy"), UP_M)
    for name in ("a.xyz", "a.las"):
        command("export", path, "--index", 1, "-o", tmp_path / name)
    np.testing.assert_allclose(np.loadtxt(tmp_path / "a.xyz")[-1], (3.5, -10, -95, -95))
    np.testing.assert_allclose(laspy.read(tmp_path / "a.las").z, UP_M[1][np.isfinite(UP_M[1])])


def test_convert_mends_a_type_that_validate_names(tmp_path, opened, command):
    path = surface(tmp_path / "a.h5", up_m := np.arange(96, dtype="i2").reshape(2, 6, 8))
    assert "the type is int16" in command("validate", path).out
    target = tmp_path / "b.h5"
    assert command("convert", path, "-o", target).code == 0
    assert command("validate", target).code == 0
    with h5py.File(target, "r+") as file:
        np.testing.assert_array_equal(file[GROUP]["SurfaceMaps"], up_m)
        assert (file[GROUP].attrs.pop("XAxisScale"), file[GROUP].attrs.pop("YAxisScale")) == (0.5, 2)
    found = locate_surface(opened(target).stream(), (1, 5, 7))
    assert builders.apart_m(found, walk(*builders.vehicle(1), 3.5, -10)) < 1e-3
