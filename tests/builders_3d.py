"""Adds clouds and surfaces to a file from `builders.mshdf`, and places points, with none of the project's code."""

import h5py
import numpy as np
import pyproj

from tests import builders

GROUP = "/3D/Sensor1/Data1"
MEMBERS = ("X", "Y", "Z", "SensorValue")
INDEXES = ("CloudIndexX", "CloudIndexY", "CloudIndexZ", "CloudIndexValue")


def xml(row_m=None, column_m=None, centre=None):
    dimensions = "".join(
        f'<MD_Dimension><dimensionName><MD_DimensionNameTypeCode codeListValue="{name}"/></dimensionName>'
        f'<resolution><Measure uom="meter">{size_m}</Measure></resolution></MD_Dimension>'
        for name, size_m in (("row", row_m), ("column", column_m))
        if size_m
    )
    point = f"<centerPoint><coordinates>{centre[1]}, {centre[0]}</coordinates></centerPoint>" if centre else ""
    return f"<MD_Metadata>{dimensions}{point}</MD_Metadata>".encode()


def scatter(events=6, points=50, seed=0):
    """(event, point, 4), with ties in the value."""
    stored = np.random.default_rng(seed).uniform(-20, 20, (events, points, 4)).astype("f4")
    stored[..., 3] = stored[..., 3].round()
    return stored


def _group(file, kind, count, nav, first, corrected, text):
    file["3D/MSHDF_3DPOINT"] = np.dtype([(name, "f4") for name in MEMBERS])
    del file["Sonar/Sensor1"]
    group = file.create_group(GROUP)
    group.parent.attrs["SensorName"] = "Profiler"
    group.attrs.update(DataStreamName="Test", DataStreamType=kind, MotionCorrected=np.uint8([corrected]))
    group["Navigation"] = builders.navigation(first + np.arange(count)) if nav is None else nav
    group["Time"] = builders.times(first + np.arange(count))
    group["GeospatialInfo"] = np.array([text] * count, "S")
    return group


def cloud(path, stored, *, nav=None, first=0, corrected=0, dtype=None, text=b"", **storage):
    records = np.zeros(stored.shape[:2], dtype or [(name, stored.dtype) for name in MEMBERS])
    with h5py.File(builders.mshdf(path), "r+") as file:
        group = _group(file, "PointCloud", len(stored), nav, first, corrected, text)
        for field, (member, index) in enumerate(zip(MEMBERS, INDEXES, strict=True)):
            records[member] = stored[..., field]
            group[index] = np.argsort(stored[..., field], axis=1).astype("u4")
        group.create_dataset("PointClouds", data=records, **storage)
    return path


def surface(path, up_m, *, nav=None, first=0, text=None, **attributes):
    with h5py.File(builders.mshdf(path), "r+") as file:
        group = _group(file, "Surface Map", len(up_m), nav, first, 7, xml(2.0, 0.5) if text is None else text)
        group["SurfaceMaps"] = up_m
        group.attrs.update(attributes)
    return path


def walk(lon, lat, east_m, north_m):
    """Longitude and latitude along the geodesic."""
    return builders.GEOD.fwd(lon, lat, np.degrees(np.arctan2(east_m, north_m)), np.hypot(east_m, north_m))[:2]


def east_north(origin, lon, lat):
    """By PROJ's topocentric conversion."""
    topocentric = f"+proj=topocentric +ellps=WGS84 +lon_0={origin[0]} +lat_0={origin[1]}"
    steps = f"+proj=pipeline +step +proj=cart +ellps=WGS84 +step {topocentric}"
    return pyproj.Transformer.from_pipeline(steps).transform(lon, lat, 0.0)[:2]
