"""Packs M3 packets from the specification's tables, with none of the project's code."""

import struct

START_S = 1_700_000_000
LATITUDE, LONGITUDE = 48.5, -123.25
# With these, sample n lies at 1.5 + 0.075 n metres.
FIRST_M, STEP_M = 1.5, 0.075


def framed(kind, body):
    size = struct.pack("<I", len(body))
    return struct.pack("<4HHH40x", *[0x8000] * 4, kind, 0) + size + body + size + bytes(40)


def common(
    beams,
    *,
    ping=0,
    head=0,
    version=10,
    samples=200,
    speed=1500.0,
    position=(LATITUDE, LONGITUDE),
    heading=0.0,
    variation=0.0,
    pitch=0.0,
    roll=0.0,
    depth=10.0,
    mounting=(0, 0, 0, 0, 0, 0),
    rotators=((0, 0, 0, 0),) * 3,
):
    """Pings are a quarter of a second apart."""
    header = struct.pack("<II8I", version, head, *range(71, 79))
    header += struct.pack("<5I", 3, 4, ping, START_S + ping // 4, ping % 4 * 250)
    header += struct.pack("<5f2d4f", speed, heading, variation, pitch, roll, *position, -8, 11, 12, 13)
    header += struct.pack("<6fI", *mounting, 7) + b"".join(struct.pack("<4f", *axis) for axis in rotators)
    header += struct.pack("<5f2IH2B", depth, 9.5, 0.001, 0.003, 0.0001, 500_000, samples, beams, 2, 1)
    header += struct.pack("<2fI8fIf", 1.5, 16.5, 5, *range(8), 40, 25_000)
    header += struct.pack("<2H2fH2B", 20, 100, -3, 60, 1, 4, 0)
    assert len(header) == 288
    return header


def profile(beams=((30, [(100, 0, -302, 0)]),), *, heave=0.0, **fields):
    """Each beam is its angle and its points: sample, angle offset, tenths of a dB and detection byte."""
    body = common(len(beams), **fields) + struct.pack("<4f4f", 6.5, -18, heave, 0, 1501, 1502, 1503, 4)
    body += struct.pack("<2Hf2Hf440x", 2, 9, 1.25, 35, 0, 2.5)
    assert len(body) == 776
    for number, (angle, points) in enumerate(beams):
        body += struct.pack("<2Hf2H", number, 0, angle, len(points), 0)
        body += b"".join(struct.pack("<2f2h2BH", at, offset, db, 0, 7, info, 3) for at, offset, db, info in points)
    return framed(0x1008, body)


def water_column(beams, *, kind=0x2001, **fields):
    """Each beam is its angle, the first amplitude's sample, amplitudes, the first phase's sample, and phases."""
    body = common(len(beams), **fields)
    body += b"".join(struct.pack("<4If", len(a), a_at, len(q), q_at, angle) for angle, a_at, a, q_at, q in beams)
    body += bytes(100) + b"".join(struct.pack(f"<{len(a) + len(q)}h", *a, *q) for _, _, a, _, q in beams)
    return framed(kind, body)


def write(path, *packets):
    path.write_bytes(b"".join(packets))
    return path
