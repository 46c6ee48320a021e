"""Contacts and annotations made on a frame. A vertex is (row, column), whole at a pixel's centre."""

import numpy as np

from afterdive.analysis import shading
from afterdive.analysis.frames import frame_of
from afterdive.analysis.geolocation import known
from afterdive.model.frames import Frame, FrameStream
from afterdive.model.geodesy import LocalFrame
from afterdive.model.georeference import Grid
from afterdive.review.annotations import Vertices, corners
from afterdive.review.records import Annotation, Contact, Target

UNPLACED_NOTE = "The frame is not georeferenced: this is the position of the track at its time."
Vertex = tuple[float, ...]


def distance_m(grid: Grid, start: Vertex, end: Vertex) -> float:
    x, y = grid.position([start[0], end[0]], [start[1], end[1]])
    return float(np.hypot(*LocalFrame(x[0], y[0], geographic=True).to_metres(x[1], y[1])))


def mark(
    stream: FrameStream, frame: Frame, look: shading.Look, corner: Vertex, opposite: Vertex, marking: str
) -> Contact:
    """A nameless contact in the middle of a box, which may have no size. It reads nothing."""
    track, index, (part, own) = stream.track, frame.index, stream.part_at(frame.index)
    row, column = (corner[0] + opposite[0]) / 2, (corner[1] + opposite[1]) / 2
    pixel = np.array((1.0, 1.0) if frame.grid is None else frame.grid.pixel_m(row, column))
    pixel = pixel if (placed := frame.grid is not None and bool((pixel > 0).all())) else np.ones(2)
    box = np.abs(np.subtract(corner, opposite)) * pixel
    span = max(1.6 * box.max(), (frame.values.shape * pixel).min() / 2)
    sizes_m = sorted(box.tolist()) if placed and box.all() else (None, None)
    x, y = map(known, frame.grid.position(row, column) if frame.grid else (track.x[index], track.y[index]))
    geographic = frame.grid is not None or track.geographic
    return Contact(
        name="",
        note=UNPLACED_NOTE if frame.grid is None and x is not None else "",
        longitude_deg=x if geographic else None,
        latitude_deg=y if geographic else None,
        easting_m=None if geographic else x,
        northing_m=None if geographic else y,
        time_s=known(track.time_s[index]),
        length_m=sizes_m[1],
        width_m=sizes_m[0],
        source=part.path.name,
        stream=stream.id,
        altitude_m=known(track.altitude_m[index]),
        altitude_source="logged" if np.isfinite(track.altitude_m[index]) else None,
        depth_m=known(track.depth_m[index] + track.altitude_m[index]),
        plane=own,
        vertex=(float(row), float(column)),
        snippet=shading.snippet(frame, look, row, column, (span / pixel[0], span / pixel[1]), marking),
        snippet_span_m=float(span) if placed else None,
    )


def annotate(stream: FrameStream, frame: Frame, shape: str, vertices: Vertices) -> Annotation:
    part, own = stream.part_at(frame.index)
    outline = np.empty((0, 2))
    if frame.grid is not None:
        outline = np.column_stack(frame.grid.position(*np.transpose(corners(shape, vertices))))
    return Annotation(
        shape=str(shape),
        vertices=tuple((float(row), float(column)) for row, column in vertices),
        source=part.path.name,
        stream=stream.id,
        plane=own,
        time_s=known(stream.track.time_s[frame.index]),
        outline=tuple(map(tuple, outline.tolist())) if np.isfinite(outline).all() else (),
    )


def own_frame(stream: FrameStream, record: Target | Annotation) -> int | None:
    """The frame that a record was made on, if it is one of this stream's."""
    if record.stream != stream.id or record.plane is None:
        return None
    vertices = record.vertices if isinstance(record, Annotation) else (record.vertex or (),)
    if not vertices or any(len(vertex) != 2 for vertex in vertices):
        return None
    return frame_of(stream, record.source, record.plane, record.time_s)
