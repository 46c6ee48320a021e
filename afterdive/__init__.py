"""Read what an underwater vehicle recorded.

The names in ``__all__`` are the public API, described in docs/python-api.md. Submodules are internal.
"""

from afterdive.analysis.geolocation import Location
from afterdive.analysis.locating import locate
from afterdive.formats.registry import open_recording as open
from afterdive.model.errors import AfterdiveError
from afterdive.model.pings import PingStream
from afterdive.model.recording import Recording, Stream

__version__ = "0.1.0"
__all__ = ["AfterdiveError", "Location", "PingStream", "Recording", "Stream", "locate", "open"]
