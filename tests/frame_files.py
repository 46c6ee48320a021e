"""Writes frame series from the specification, with none of the project's code."""

import h5py
import numpy as np

from tests import builders

SERIES = "/FrameSeries/Sensor1/Data1"
CORNERS = "-4.2502,50.2999 -4.2498,50.3001"


def xml(corners=CORNERS, code="WGS84G", centre=None, steps=(3.0, 3.0), unit="meter"):
    """Laid out as in Appendix A, with its stray '>'."""
    axes = "".join(
        f"""<axisDimensionProperties><MD_Dimension>
        <dimensionName><MD_DimensionNameTypeCode codeListValue="{name}"/></dimensionName>
        <dimensionSize><gco:Integer>1000</gco:Integer></dimensionSize>
        <resolution><gco:Measure uom="{unit}">{step}</gco:Measure></resolution>
        </MD_Dimension></axisDimensionProperties>"""
        for name, step in zip(("row", "column"), steps, strict=False)
    )
    kind, points = ("cornerPoints", corners) if centre is None else ("centerPoint", centre)
    return f"""
    <?xml version="1.0" encoding="UTF-8"?>
    <MD_Metadata xmlns="http://www.isotc211.org/2005/gmd" xmlns:gml="http://www.opengis.net/gml"
      xmlns:gco="http://www.isotc211.org/2005/gco"><spatialRepresentationInfo><MD_Georectified>{axes}
      <checkPointAvailability><gco:Boolean>>false</gco:Boolean></checkPointAvailability>
      <{kind}><gml:Point gml:id="p"><gml:coordinates decimal="." cs="," ts=" ">
        {points}
      </gml:coordinates></gml:Point></{kind}></MD_Georectified></spatialRepresentationInfo>
      <referenceSystemInfo><MD_ReferenceSystem><referenceSystemIdentifier><RS_Identifier>
        <code><gco:CharacterString>{code}</gco:CharacterString></code>
        <codeSpace><gco:CharacterString>http://www.isotc211.org/2005/resources</gco:CharacterString></codeSpace>
      </RS_Identifier></referenceSystemIdentifier></MD_ReferenceSystem></referenceSystemInfo></MD_Metadata>"""


def centred_on(position, step_m=0.1):
    return xml(centre=f"{position[1]!r}, {position[0]!r}", steps=(step_m, step_m))


def levels(frames=6, rows=5, columns=9, dtype="u1"):
    return (
        np.random.default_rng(1).integers(0, 1 << 8 * np.dtype(dtype).itemsize, (frames, rows, columns)).astype(dtype)
    )


def _write_24_bit(group, data, order):
    stored = (h5py.h5t.STD_U32LE if order == "<" else h5py.h5t.STD_U32BE).copy()
    stored.set_precision(24)
    stored.set_size(3)
    made = h5py.h5d.create(group.id, b"Frames", stored, h5py.h5s.create_simple(data.shape))
    made.write(h5py.h5s.ALL, h5py.h5s.ALL, np.ascontiguousarray(data, "=u4"))


def series(path, data=None, *, kind="VIDEO", ticks="each", rate=10, places=None, packed=None, first=0, **storage):
    """`ticks` are the frames' times, in the builders' pings. The platform logs 120 of those from `first`."""
    data = levels() if data is None else data
    builders.mshdf(path, builders.echoes(samples=4), first=first)
    with h5py.File(path, "r+") as file:
        del file["Sonar/Sensor1"]
        group = file.create_group(SERIES)
        group.parent.attrs["SensorName"] = "Camera"
        group.attrs.update(DataStreamName="Down", DataStreamType=kind)
        if packed:
            _write_24_bit(group, data, packed)
        else:
            group.create_dataset("Frames", data=data, **storage)
        if len(places := [xml()] * len(data) if places is None else places):
            group["GeospatialInfo"] = np.array(places, h5py.string_dtype())
        if kind != "IMAGE" and rate is not None:
            group.attrs["FrameRate"] = np.int32(rate)
        if kind != "IMAGE" and ticks is not None:
            group["Time"] = builders.times(first + np.arange(len(data)) if isinstance(ticks, str) else ticks)
    return path


def damage_frame(path, index):
    """Of a series stored one compressed chunk a frame."""
    with h5py.File(path, "r+") as file:
        file[f"{SERIES}/Frames"].id.write_direct_chunk((index, 0, 0), b"not a deflate stream")
