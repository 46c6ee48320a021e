"""Something an analyst has marked."""

import getpass
import time
import uuid
from dataclasses import dataclass, field

CLASSES = ("unknown", "MILEC", "MILCO", "NOMBO", "wreck", "debris")


def current_user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return ""


@dataclass(frozen=True)
class Contact:
    """None is unknown. `easting_m` and `northing_m` stand in for a position whose zone has no name."""

    name: str
    id: str = field(default_factory=lambda: str(uuid.uuid4()))
    category: str = CLASSES[0]
    note: str = ""
    latitude_deg: float | None = None
    longitude_deg: float | None = None
    easting_m: float | None = None
    northing_m: float | None = None
    time_s: float | None = None
    length_m: float | None = None
    width_m: float | None = None
    height_m: float | None = None

    source: str = ""
    """The name of the file it was marked in. `channel`, `ping` and `sample` index that file alone."""
    stream: str = ""
    channel: int | None = None
    ping: int | None = None
    sample: int | None = None
    box_pings: float | None = None
    box_slant_m: float | None = None
    """With `box_pings`, the size of the box drawn around it."""
    slant_range_m: float | None = None
    ground_range_m: float | None = None
    altitude_m: float | None = None
    altitude_source: str | None = None
    snippet: bytes | None = field(default=None, repr=False)
    """A PNG."""
    snippet_span_m: float | None = None

    author: str = field(default_factory=current_user)
    created_s: float = field(default_factory=time.time)

    def position(self, geographic: bool) -> tuple[float, float] | None:
        """(x, y) in one of the two kinds of position."""
        x, y = (self.longitude_deg, self.latitude_deg) if geographic else (self.easting_m, self.northing_m)
        return None if x is None or y is None else (x, y)
