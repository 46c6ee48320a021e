"""Clouds made of ranges and bearings, which move when the mounting is corrected."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from afterdive.model.arrays import Array, Floats
from afterdive.model.clouds import CloudPart, CloudStream
from afterdive.model.mounting import AS_RECORDED, Correction, Rig

__all__ = ["Correction", "ProfilePart", "ProfileStream"]


@dataclass(frozen=True, eq=False)
class ProfilePart:
    """The share of one head's profiles that one file holds."""

    path: Path
    rig: Rig
    points: int
    """The most that one ping has."""
    read: Callable[[int, int], Floats]
    """(first ping, stop) to (ping, point, 3): beam angle in degrees, range in metres and dB. Padding is NaN."""


def _on_vehicle(part: ProfilePart, correction: Correction, start: int, stop: int) -> Array:
    soundings = part.read(start, stop)
    head = part.rig.head_on_vehicle(correction, slice(start, stop))
    stored = np.empty((*soundings.shape[:2], 4), np.float32)
    in_head_m = correction.in_head(soundings[..., 0], soundings[..., 1])
    # To the nanometre, so that a head at a right angle gives one value on that axis, and not a spread of 1e-16.
    stored[..., :3] = (in_head_m @ head.rotation.swapaxes(1, 2) + head.origin[:, None]).round(9)
    stored[..., 3] = soundings[..., 2]
    return stored


class ProfileStream(CloudStream):
    """One head's profiles. Its stored points are in the vehicle's frame, and their values are amplitudes in dB."""

    def __init__(
        self, id: str, name: str, sensor: str, sources: Sequence[ProfilePart], correction: Correction = AS_RECORDED
    ) -> None:
        self.sources, self.correction = list(sources), correction
        parts = [
            CloudPart(
                part.path, part.rig.corrected_track(correction), part.points, partial(_on_vehicle, part, correction)
            )
            for part in sources
        ]
        super().__init__(id, name, sensor, parts)

    def adjusted(self, correction: Correction) -> "ProfileStream":
        """The same pings with this correction in place of the present one. It reads nothing."""
        return ProfileStream(self.id, self.name, self.sensor, self.sources, correction)
