"""Holds /FrameSeries and /3D groups to the specification."""

import h5py
import numpy as np

from afterdive.formats.hdf5 import storage, values
from afterdive.formats.mshdf import three_d
from afterdive.formats.mshdf.checker import Checker
from afterdive.formats.mshdf.geospatial import parse_geospatial
from afterdive.model.arrays import Array, blocks
from afterdive.model.errors import AfterdiveError
from afterdive.model.pings import MOST_PINGS
from afterdive.model.points import is_real
from afterdive.model.ranges import in_index_order

_BLOCK_POINTS = 1 << 19
_MOST_CHECKED = 32_000_000
"""Points in one event, or cells in one frame or map, since each is checked whole."""
_FAULTS = ("the index was never filled in", "the index does not name each point once", "the points do not ascend")


def _typed(checker: Checker, data: h5py.Dataset, allowed: tuple[str, ...], wording: str) -> bool:
    stored = values.describe_type(data.id.get_type())
    if not (right := stored.removesuffix(" big-endian") in allowed):
        checker.report(data.name, f"the type is {stored}, not {wording}")
    return right


def _geospatial(checker: Checker, group: h5py.Group, data: h5py.Dataset | None, noun: str) -> None:
    if (texts := checker.dataset(group, "GeospatialInfo", 1)) is None or storage.problems(texts):
        return
    if texts.id.get_type().get_class() != h5py.h5t.STRING:
        checker.report(texts.name, f"the type is {values.describe_type(texts.id.get_type())}, not a string")
        return
    if data is not None and len(texts) != len(data):
        checker.report(texts.name, f"has {len(texts)} entries for {len(data)} {noun}")
    faults: dict[str, list[int]] = {}
    for start, stop in blocks(0, min(len(texts), MOST_PINGS), 256):
        checker.progress(start / len(texts))
        for index, text in enumerate(texts[start:stop], start):
            try:
                parse_geospatial(text)
            except AfterdiveError as error:
                faults.setdefault(error.cause.removeprefix("GeospatialInfo "), []).append(index)
    for cause, at in faults.items():
        checker.report(texts.name, f"the text {cause} in {len(at)} of {len(texts)} entries, first in entry {at[0]}")


def _read_through(checker: Checker, data: h5py.Dataset, noun: str) -> None:
    if not storage.unreadable(data) and data.size // max(len(data), 1) <= _MOST_CHECKED:
        checker.read_through(data, 0, noun)


def check_frames(checker: Checker, group: h5py.Group) -> None:
    kind, frames = checker.text(group, "DataStreamType"), checker.dataset(group, "Frames", 3)
    if kind not in (None, "IMAGE", "VIDEO"):
        checker.report(group.name, f"DataStreamType is '{kind}', not IMAGE or VIDEO")
    _geospatial(checker, group, frames, "frames")
    if kind == "VIDEO":
        if (rate := checker.integer(group, "FrameRate")) is not None and rate < 0:
            checker.report(group.name, f"FrameRate is {rate}, which is negative")
        if (times := checker.times(group)) is not None and frames is not None and len(times) != len(frames):
            checker.report(group.name, f"Time has {len(times)} records for {len(frames)} frames")
    unsigned = ("uint8", "uint16", "uint24", "uint32")
    if frames is not None and _typed(checker, frames, unsigned, "an unsigned integer of 8 to 32 bits"):
        _read_through(checker, frames, "frames")


def _index_faults(column: Array, real: Array, index: Array) -> Array:
    """For each event, 0 or the number of one of `_FAULTS`. Padding may lie anywhere in the order."""
    keys, whole = in_index_order(np.where(real, column, np.nan), index)
    falls = (keys < np.fmax.accumulate(keys, axis=1)).any(axis=1)
    faults = np.where(whole, falls * 3, np.where(index.any(axis=1), 2, 1))
    return np.where(real.any(axis=1), faults, 0)


def _check_indexes(checker: Checker, data: h5py.Dataset, indexes: dict[int, h5py.Dataset]) -> None:
    events, width = data.shape
    faults = np.zeros((4, events), np.uint8)
    for start, stop in blocks(0, events, max(1, _BLOCK_POINTS // width)):
        checker.progress(start / events)
        with checker.guarding(f"{data.name}, events {start} to {stop - 1}"):
            real = is_real(block := three_d.read_points(data, slice(start, stop)))
            for field, index in indexes.items():
                with checker.guarding(f"{index.name}, events {start} to {stop - 1}"):
                    faults[field, start:stop] = _index_faults(block[..., field], real, index[start:stop])
    for field, index in indexes.items():
        for number, fault in enumerate(_FAULTS, 1):
            if (bad := faults[field] == number).any():
                checker.report(index.name, f"{fault} for {bad.sum()} of {events} events, first event {bad.argmax()}")


def _check_clouds(checker: Checker, group: h5py.Group, data: h5py.Dataset) -> None:
    stored = data.dtype.fields or {}
    if wrong := [name for name in three_d.MEMBERS if name not in stored or stored[name][0].str[1:] not in ("f4", "f8")]:
        checker.report(data.name, f"the type is not MSHDF_3DPOINT: it has no float or double {', '.join(wrong)}")
    indexes = {}
    for field, name in enumerate(three_d.INDEXES):
        if (index := checker.dataset(group, name, 2)) is None:
            continue
        integers = _typed(checker, index, ("uint32",), "uint32") or index.dtype.kind in "ui"
        if index.shape != data.shape:
            checker.report(index.name, f"the shape is {index.shape}, not that of PointClouds, {data.shape}")
        elif integers and not storage.problems(index):
            indexes[field] = index
    if len(data) > MOST_PINGS or data.shape[1] > _MOST_CHECKED * 2 or data.size > three_d.MOST_POINTS:
        checker.report(data.name, f"the shape {data.shape} is too large to check")
    elif data.size and all(three_d.point_members(data)) and not storage.problems(data):
        _check_indexes(checker, data, indexes)


def check_three_d(checker: Checker, group: h5py.Group) -> None:
    stated = three_d.stream_type(group)
    name = three_d.data_name(group) or stated or "PointClouds"
    if "DataStreamType" not in group.attrs:
        checker.report(group.name, "attribute DataStreamType is missing")
    elif stated is None and not isinstance(values.single(group, "DataStreamType"), np.integer):
        checker.report(group.name, "DataStreamType names neither point clouds nor surface maps")
    elif stated not in (None, name):
        checker.report(group.name, f"DataStreamType calls for {stated}, but the group holds {name}")
    if (corrected := checker.integer(group, "MotionCorrected")) is not None and not 0 <= corrected < 8:
        checker.report(group.name, f"MotionCorrected is {corrected}; only bits 0 to 2 are defined")
    surface = name == "SurfaceMaps"
    data, noun = checker.dataset(group, name, 3 if surface else 2), "maps" if surface else "clouds"
    _geospatial(checker, group, data, noun)
    if data is None:
        return
    checker.ratio(group, data, len(data), noun)
    if not surface:
        _check_clouds(checker, group, data)
    elif _typed(checker, data, ("int32", "int64", "float32", "float64"), "a 32 or 64-bit integer or float"):
        _read_through(checker, data, noun)
