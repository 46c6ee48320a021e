"""From ping headers to ranges, a track and a mounting."""

import numpy as np

from afterdive.model.arrays import Array, Floats
from afterdive.model.coordsys import CoordSys
from afterdive.model.mounting import Rig
from afterdive.model.navigation import Log, Warn, build_track


def column(records: Array, name: str) -> Floats:
    with np.errstate(invalid="ignore"):  # A signalling NaN complains when it is widened.
        return records[name].astype(np.float64)


def times_s(headers: Array) -> Floats:
    """NaN where the clock was never set."""
    seconds, milliseconds = column(headers, "dwTimeSec"), column(headers, "dwTimeMillisec")
    return np.where((seconds > 0) & (milliseconds <= 1000), seconds + milliseconds / 1000, np.nan)


def ranging_m(headers: Array) -> tuple[Floats, Floats]:
    """The range of sample 0, and from each sample to the next."""
    half_speed_m_s = column(headers, "fVelocitySound") / 2
    delay_s = column(headers, "fSWST") - column(headers, "fTXWST")
    return delay_s * half_speed_m_s, column(headers, "fSampleInterval") * half_speed_m_s


def rotator_chain(axes: Array) -> CoordSys:
    """From the head to its mounting, by Table 1 of the specification. `axes` is (ping, 3) of rotator records."""
    (a1, a2, a3), (b1, b2, b3), angles_deg = (column(axes, name).T for name in ("fOffsetA", "fOffsetB", "fAngle"))
    return CoordSys.of(-b2, -a1, -b1, gamma_deg=angles_deg[0]).concat(
        CoordSys.of(0, a1 - a2, b1, alpha_deg=angles_deg[1]),
        CoordSys.of(b2 + a3, a2, b3, beta_deg=angles_deg[2]),
        CoordSys.of(b2 - a3, a1, b1 - b3),  # The table's last two columns, neither of which turns.
    )


def _or_zero(values: Floats, most: float) -> Floats:
    return np.where(np.abs(values) <= most, values, 0)


def read_rig(headers: Array, warn: Warn) -> Rig:
    def tell(text: str) -> None:
        if "altitude" not in text:  # No point is placed by it.
            warn(text)

    names = "dbLongitude dbLatitude fCompassHeading fPitch fRoll fDepth fAltitude fVelocitySound"
    log = Log(*(column(headers, name) for name in names.split()))  # type: ignore[arg-type]
    mounting = headers["sOffSets"]
    return Rig(
        track=build_track(times_s(headers), log, len(headers), None, tell),
        offset_m=np.column_stack([column(mounting, f"{axis}Offset") for axis in "xyz"]),
        angles_deg=np.column_stack([column(mounting, f"{axis}RotOffset") for axis in "xyz"]),
        rotators=rotator_chain(headers["sAxesRotatorOffsets"]),
        variation_deg=_or_zero(column(headers, "fMagneticVariation"), 180),
        heave_m=_or_zero(column(headers, "fHeave"), 100),
    )
