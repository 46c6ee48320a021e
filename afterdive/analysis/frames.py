"""Where a frame's pixels lie, and which frame shows a place."""

import numpy as np

from afterdive.analysis.geolocation import Location, known
from afterdive.model.frames import FrameStream
from afterdive.model.geodesy import LocalFrame
from afterdive.model.georeference import Grid


def pixel_location(stream: FrameStream, index: int, grid: Grid | None, row: float, column: float) -> Location:
    """With the frame's grid in hand, this reads nothing. Without a grid a pixel has no position."""
    longitude, latitude = (np.nan, np.nan) if grid is None else grid.position(row, column)
    altitude_m = known(stream.track.altitude_m[index])
    return Location(
        latitude_deg=known(latitude),
        longitude_deg=known(longitude),
        easting_m=None,
        northing_m=None,
        time_s=known(stream.track.time_s[index]),
        altitude_m=altitude_m,
        altitude_source=None if altitude_m is None else "logged",
        slant_range_m=None,
        ground_range_m=None,
        in_water_column=False,
    )


def locate_frames(stream: FrameStream, at: tuple[int, int, int]) -> Location:
    """The centre of the pixel at (frame, row, column). It reads the file."""
    stream.check_index(*at)
    return pixel_location(stream, at[0], stream.grid(at[0]), at[1], at[2])


def frame_over(stream: FrameStream, longitude_deg: float, latitude_deg: float) -> int | None:
    """Of the frames that show a place, the one that has it nearest its middle. It reads nothing."""
    track, placed = stream.track, np.flatnonzero(np.isfinite(stream.reach_m[:, 0]))
    # The far side of the Earth would otherwise fall on the same plane.
    placed = placed[np.cos(np.radians(track.x[placed] - longitude_deg)) > 0]
    placed = placed[np.abs(track.y[placed] - latitude_deg) < 45]
    east_m, north_m = LocalFrame(longitude_deg, latitude_deg, True).to_metres(track.x[placed], track.y[placed])
    outward = np.abs(np.column_stack([north_m, east_m]) / stream.reach_m[placed])
    inside = np.flatnonzero((outward <= 1).all(axis=1))
    return int(placed[inside[np.hypot(*outward[inside].T).argmin()]]) if len(inside) else None


def frame_of(stream: FrameStream, source: str, own_index: int, time_s: float | None) -> int | None:
    """The stream's frame for one that a record names by its file. A renamed file is known by the frame's time."""
    held = [
        (part, int(start) + own_index)
        for part, start in zip(stream.parts, stream.part_starts, strict=False)
        if 0 <= own_index < len(part.track)
    ]
    if time_s is not None:
        return next((index for _, index in held if abs(stream.track.time_s[index] - time_s) < 2e-3), None)
    return next((index for part, index in held if part.path.name == source), None)
