"""The packets' records, under the field names of the specification. Little-endian, with no padding."""

import numpy as np

SYNC = b"\x00\x80" * 4
PROFILE, AMPLITUDE_AND_PHASE, AMPLITUDE = 0x1008, 0x2001, 0x2002
TYPE_NAMES = {
    PROFILE: "profile",
    AMPLITUDE_AND_PHASE: "water column with phase",
    AMPLITUDE: "water column",
    0x1002: "image",
    0x2003: "image",
}
VERSION = 10
INVALID_DETECTION = 0x80
SIMULATED = b"SIMULATED"
"""How `dwSonarInfo` begins in a recording that no sonar made."""
WATER_RESERVED_BYTES = 100
"""Between a water-column packet's beam table and its samples."""


def _floats(names: str) -> list[tuple[str, str]]:
    return [(name, "<f4") for name in names.split()]


def _words(names: str) -> list[tuple[str, str]]:
    return [(name, "<u4") for name in names.split()]


PREFIX = np.dtype(
    [("wSync", "<u2", 4), ("wDataType", "<u2"), ("wReserved", "<u2"), ("dwReserved", "<u4", 10), ("dwBodySize", "<u4")]
)
FOOTER = np.dtype([("dwBodySize", "<u4"), ("dwReserved", "<u4", 10)])

_OFFSETS = np.dtype([*_floats("xOffset yOffset zOffset xRotOffset yRotOffset zRotOffset"), ("dwMounting", "<u4")])
_ROTATOR = np.dtype(_floats("fOffsetA fOffsetB fOffsetR fAngle"))
_TVG = np.dtype([("factorA", "<u2"), ("factorB", "<u2"), *_floats("factorC factorL")])
_GPS = np.dtype(
    [
        ("wQualIndicator", "<u2"),
        ("wNSat", "<u2"),
        ("fHorizDilution", "<f4"),
        ("wPosFixQualityCm", "<u2"),
        ("wReserved", "<u2"),
    ]
)
_BEFORE_SPACING = [
    *_words("dwVersion dwSonarID"),
    ("dwSonarInfo", "<u4", 8),
    *_words("dwModeID dwPRI_ID dwPingCounter dwTimeSec dwTimeMillisec"),
    *_floats("fVelocitySound fCompassHeading fMagneticVariation fPitch fRoll"),
    ("dbLatitude", "<f8"),
    ("dbLongitude", "<f8"),
    *_floats("fLocalTimeOffset fInternalSensorHeading fInternalSensorPitch fInternalSensorRoll"),
    ("sOffSets", _OFFSETS),
    ("sAxesRotatorOffsets", _ROTATOR, 3),
    *_floats("fDepth fTemperature fTXWST fSWST fSampleInterval"),
    *_words("dwSonarFreq dwNumSamples"),
    ("nNumBeams", "<u2"),
]
_AFTER_SPACING = [
    *_floats("fNearRangeMeter fFarRangeMeter"),
    ("dwProfileAlgorithm", "<u4"),
    ("fProfileParameters", "<f4", 8),
    ("dwPulseLength", "<u4"),
    ("fRXFilterBW", "<f4"),
    ("sTVGParameters", _TVG),
    ("wPulseType", "<u2"),
]
WATER_HEADER = np.dtype([*_BEFORE_SPACING, ("wReserved1", "<u2"), *_AFTER_SPACING, ("wReserved", "<u2")])
_PROFILE_FIELDS = [
    *_BEFORE_SPACING,
    ("bBeamSpacingIdentifier", "u1"),
    ("bSoundSpeedSource", "u1"),
    *_AFTER_SPACING,
    ("bTimeSyncMode", "u1"),
    ("bReserved", "u1"),
    *_floats("fAltitude fHeightGeoidAbvEllipsoid fHeave fReserved"),
    ("sRealTimeSoundSpeed", _floats("fRaw fFiltered fApplied fThreshold")),
    ("sGPSQualityParas", _GPS),
    ("fVesselSOG", "<f4"),
]
PROFILE_FACTS = np.dtype(_PROFILE_FIELDS)
"""A profile's header without its reserved end: what the index keeps of every ping."""
PROFILE_HEADER = np.dtype([*_PROFILE_FIELDS, ("Reserved", "u1", 440)])

PROFILE_BEAM = np.dtype(
    [
        ("nBeamNumber", "<u2"),
        ("wReserved1", "<u2"),
        ("fBeamAngle", "<f4"),
        ("nNumOfProfilePoints", "<u2"),
        ("wReserved2", "<u2"),
    ]
)
POINT = np.dtype(
    [
        *_floats("fProfileSampleNo fBeamAngleOffset"),
        ("shAmp10dB", "<i2"),
        ("shReserved", "<i2"),
        ("byQualityFactor", "u1"),
        ("byDetectionInfo", "u1"),
        ("wDetWinLenSamples", "<u2"),
    ]
)
BEAM_AND_POINT = np.dtype([("beam", PROFILE_BEAM), ("point", POINT)])
WATER_BEAM = np.dtype(
    [
        *_words("dwNumSamples_Amplitude dwStartSample_Amplitude dwNumSample_Phase dwStartSample_Phase"),
        ("fBeamAngle", "<f4"),
    ]
)


def describe_type(kind: int) -> str:
    return f"0x{kind:04X} ({TYPE_NAMES[kind]})" if kind in TYPE_NAMES else f"0x{kind:04X}"
