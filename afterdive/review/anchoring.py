"""Makes a contact from a spot in a waterfall, and finds that spot again."""

from dataclasses import replace

import numpy as np

from afterdive.analysis.geolocation import AltitudeSource, Geometry
from afterdive.analysis.measure import box_size_m
from afterdive.analysis.snippet import snippet
from afterdive.analysis.swath import Spot, Swath
from afterdive.analysis.waterfall import Processing, Waterfall
from afterdive.model.errors import AfterdiveError
from afterdive.model.pings import PingStream
from afterdive.review.contact import Contact

_LEAST_SPAN_M = 12.0
_SAME_TIME_S = 0.002


def mark(
    waterfall: Waterfall, processing: Processing, corner: Spot, opposite: Spot, marking: str, known_size_m: float = 0
) -> Contact:
    """A nameless contact in the middle of a box, or at a point if the corners are one. It reads the file.

    `known_size_m` is the most that has been measured on it, which its snippet must hold.
    """
    swath, stream = waterfall.swath, waterfall.swath.stream
    corner, opposite = swath.inside(corner), swath.inside(opposite)
    centre = swath.inside(Spot((corner.ping + opposite.ping) / 2, (corner.slant_m + opposite.slant_m) / 2))
    if (index := swath.index_at(centre)) is None:
        raise AfterdiveError(None, "nothing was recorded there")
    channel, ping, sample = index
    geometry = Geometry(stream, processing.altitude)
    geometry.prepare(int(min(corner.ping, opposite.ping)), int(max(corner.ping, opposite.ping)) + 1)
    location, (part, own_ping) = geometry.locate(*index), stream.part_at(ping)
    boxed = corner != opposite
    length_m, width_m = box_size_m(swath, geometry, corner, opposite) if boxed else (None, None)
    span_m = max(_LEAST_SPAN_M, 48 * swath.cell_m, 1.6 * max(length_m or 0, width_m or 0, known_size_m))
    return Contact(
        name="",
        latitude_deg=location.latitude_deg,
        longitude_deg=location.longitude_deg,
        easting_m=location.easting_m,
        northing_m=location.northing_m,
        time_s=location.time_s,
        length_m=length_m,
        width_m=width_m,
        source=part.path.name,
        stream=stream.id,
        channel=stream.stored_channel(part, channel),
        ping=own_ping,
        sample=sample,
        box_pings=abs(corner.ping - opposite.ping) if boxed else None,
        box_slant_m=abs(corner.slant_m - opposite.slant_m) if boxed else None,
        slant_range_m=location.slant_range_m,
        ground_range_m=location.ground_range_m,
        altitude_m=location.altitude_m,
        altitude_source=location.altitude_source,
        snippet=snippet(waterfall, processing, centre, span_m, marking),
        snippet_span_m=span_m if swath.has_range else None,
    )


def index_of(contact: Contact, stream: PingStream) -> tuple[int, int, int] | None:
    """(channel, ping, sample) of a contact that was marked in this stream, whichever of its files are open."""
    if contact.stream != stream.id or contact.channel is None or contact.ping is None or contact.sample is None:
        return None
    for part, start in zip(stream.parts, stream.part_starts.tolist(), strict=False):
        if contact.ping >= len(part.track) or contact.channel >= len(part.channels):
            continue
        if contact.time_s is None:
            same = part.path.name == contact.source
        else:  # The time still finds a file that has been renamed.
            same = bool(np.abs(part.track.time_s[contact.ping] - contact.time_s) < _SAME_TIME_S)
        if same:
            return stream.channel_of(part, contact.channel), start + contact.ping, contact.sample
    return None


def spot_of(contact: Contact, swath: Swath) -> Spot | None:
    index = index_of(contact, swath.stream)
    if index is None or index[0] not in swath.channels:
        return None
    return Spot(index[1] + 0.5, float(swath.sample_slants_m(*index)))


def placed(contact: Contact, stream: PingStream) -> Contact:
    """A contact marked in an unnamed zone, given latitude and longitude now that the zone is known."""
    index = index_of(contact, stream)
    if index is None or contact.easting_m is None or not stream.track.geographic:
        return contact
    location = Geometry(stream, AltitudeSource(contact.altitude_source or "logged")).locate(*index)
    return replace(contact, latitude_deg=location.latitude_deg, longitude_deg=location.longitude_deg)
