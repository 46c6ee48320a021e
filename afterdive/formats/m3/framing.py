"""Finds the packets of a file by their sync words and footers, and the way back in after damage."""

import os
import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from afterdive.formats.m3.layout import FOOTER, PREFIX, SYNC, TYPE_NAMES
from afterdive.model.errors import Progress, no_progress

_PREFIX = struct.Struct("<8sH42xI")
_SEARCH_BYTES = 1 << 18
_SNIFF_BYTES = 1 << 22
# Samples can repeat the sync word for long stretches, and only the end of such a run can begin a packet.
_START = re.compile(re.escape(SYNC) + b"(?!\x00\x80)")


@dataclass(frozen=True)
class Packet:
    offset: int
    kind: int
    body_bytes: int

    @property
    def body(self) -> int:
        return self.offset + PREFIX.itemsize

    @property
    def footer(self) -> int:
        return self.body + self.body_bytes

    @property
    def end(self) -> int:
        return self.footer + FOOTER.itemsize


@dataclass(frozen=True)
class Loss:
    offset: int
    problem: str


def read_at(file: BinaryIO, offset: int, size: int) -> bytes:
    file.seek(offset)
    return file.read(size)


def _packet_at(file: BinaryIO, offset: int, size: int) -> Packet | str:
    """The packet that begins here, or why none does."""
    prefix = read_at(file, offset, _PREFIX.size)
    if not SYNC.startswith(prefix[: len(SYNC)]):
        return "there is no sync word"
    if len(prefix) < _PREFIX.size:
        return "the file is truncated within a packet"
    packet = Packet(offset, *_PREFIX.unpack(prefix)[1:])
    if packet.end > size:
        return "a packet is truncated, or its size is wrong"
    if read_at(file, packet.footer, 4) != prefix[-4:]:
        return "a packet's footer disagrees with its size"
    return packet


def _search(file: BinaryIO, start: int, stop: int, size: int, progress: Progress) -> Packet | None:
    """The first whole packet that begins from `start` to about `stop`."""
    for base in range(start, stop, _SEARCH_BYTES):
        progress(base / size)
        window = read_at(file, base, _SEARCH_BYTES + _PREFIX.size)
        for match in _START.finditer(window):
            packet = _packet_at(file, base + match.start(), size)
            if isinstance(packet, Packet) and packet.kind and packet.body_bytes:
                return packet
    return None


def is_m3(path: Path) -> bool:
    """A capture may begin within a packet, so a whole one is looked for some way in."""
    with path.open("rb") as file:
        size, start = os.fstat(file.fileno()).st_size, file.read(len(SYNC) + 2)
        if start.startswith(SYNC) and int.from_bytes(start[len(SYNC) :], "little") in TYPE_NAMES:
            return True
        packet = _search(file, 0, min(size, _SNIFF_BYTES), size, no_progress)
    return packet is not None and (packet.offset == 0 or packet.kind in TYPE_NAMES)


def walk(file: BinaryIO, progress: Progress) -> Iterator[Packet | Loss]:
    """Every whole packet and every stretch between them, in order. The caller may move the file's position."""
    size, offset = os.fstat(file.fileno()).st_size, 0
    while offset < size:
        progress(offset / size)
        found = _packet_at(file, offset, size)
        if isinstance(found, str):
            # The packet before may have lost only the reserved end of its footer.
            following = _search(file, max(offset - FOOTER.itemsize + 4, 0), size, size, progress)
            lost = (size if following is None else following.offset) - offset
            if lost > 0:
                yield Loss(offset, f"{found}: {lost:,} damaged bytes are lost")
            else:
                yield Loss(offset + lost, "a damaged footer is cut short; no data is lost")
            if following is None:
                return
            found = following
        yield found
        offset = found.end
