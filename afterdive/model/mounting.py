"""How a fan-shaped sonar's head sits on its vehicle, and the user's correction of that.

Both frames have X to starboard, Y forward and Z up when the head looks ahead. The fan lies in the head's XY plane.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from afterdive.model.arrays import Floats
from afterdive.model.coordsys import CoordSys
from afterdive.model.track import Track


@dataclass(frozen=True)
class Correction:
    """The angles are added to the recorded mounting angles."""

    pitch_deg: float = 0.0
    roll_deg: float = 0.0
    yaw_deg: float = 0.0
    starboard_positive: bool = False
    """Whether a positive beam angle is to starboard, not to port."""
    magnetic_variation: bool = False
    """Whether the heading is magnetic, and needs the recorded variation added."""
    heave: bool = False
    """Whether the recorded heave, positive up, lifts the vehicle above its recorded depth."""

    def __str__(self) -> str:
        """What differs from the recording; nothing if nothing does."""
        angles = {"pitch": self.pitch_deg, "roll": self.roll_deg, "yaw": self.yaw_deg}
        switches = {
            "positive beams to starboard": self.starboard_positive,
            "magnetic variation applied": self.magnetic_variation,
            "heave applied": self.heave,
        }
        turns = [f"{name} {angle_deg:+g} deg" for name, angle_deg in angles.items() if angle_deg]
        return ", ".join([*turns, *(text for text, on in switches.items() if on)])

    @property
    def note(self) -> str:
        """For whatever was made with it."""
        return f"Mounting corrected: {self}" if str(self) else ""

    @property
    def side(self) -> int:
        """The sign of X at a positive beam angle."""
        return 1 if self.starboard_positive else -1

    def in_head(self, angle_deg: ArrayLike, range_m: ArrayLike) -> Floats:
        """(..., 3): places in the fan, in the head's frame."""
        angle = np.radians(angle_deg)
        x_m, y_m = self.side * np.sin(angle) * range_m, np.cos(angle) * range_m
        return np.stack([x_m, y_m, np.zeros_like(x_m)], axis=-1)


AS_RECORDED = Correction()


@dataclass(frozen=True, eq=False)
class Rig:
    """The vehicle and its head as recorded, one record a ping."""

    track: Track
    offset_m: Floats
    """(ping, 3): the mounting's place on the vehicle."""
    angles_deg: Floats
    """(ping, 3): the mounting's pitch, roll and yaw."""
    rotators: CoordSys
    """From the head to its mounting."""
    variation_deg: Floats
    """East is positive."""
    heave_m: Floats

    @staticmethod
    def join(rigs: Sequence["Rig"]) -> "Rig":
        return Rig(
            Track.join([rig.track for rig in rigs]),
            np.concatenate([rig.offset_m for rig in rigs]),
            np.concatenate([rig.angles_deg for rig in rigs]),
            CoordSys(
                np.concatenate([rig.rotators.rotation for rig in rigs]),
                np.concatenate([rig.rotators.origin for rig in rigs]),
            ),
            np.concatenate([rig.variation_deg for rig in rigs]),
            np.concatenate([rig.heave_m for rig in rigs]),
        )

    def corrected_track(self, correction: Correction) -> Track:
        track = self.track
        if correction.magnetic_variation:
            track = replace(track, yaw_deg=(track.yaw_deg + self.variation_deg) % 360)
        if correction.heave:
            track = replace(track, depth_m=track.depth_m - self.heave_m)
        return track

    def head_on_vehicle(self, correction: Correction, pings: int | slice) -> CoordSys:
        added_deg = correction.pitch_deg, correction.roll_deg, correction.yaw_deg
        pitch_deg, roll_deg, yaw_deg = (self.angles_deg[pings] + added_deg).T
        x_m, y_m, z_m = self.offset_m[pings].T
        return CoordSys.of(x_m, y_m, z_m, pitch_deg, roll_deg, -yaw_deg).concat(self.rotators[pings])

    def head_in_world(self, correction: Correction, ping: int) -> CoordSys:
        """To east, north and up from the sea surface at the ping's position. An unknown angle or depth counts as 0."""
        track = self.track
        yaw_deg = track.yaw_deg[ping] + correction.magnetic_variation * self.variation_deg[ping]
        depth_m = track.depth_m[ping] - correction.heave * self.heave_m[ping]
        pitch_deg, roll_deg, yaw_deg, depth_m = np.nan_to_num(
            [track.pitch_deg[ping], track.roll_deg[ping], yaw_deg, depth_m]
        )
        return CoordSys.of(z=-depth_m, alpha_deg=-yaw_deg).concat(
            CoordSys.of(gamma_deg=pitch_deg), CoordSys.of(beta_deg=roll_deg), self.head_on_vehicle(correction, ping)
        )
