"""Walks an XTF file's packets once, and notes where each ping's samples lie."""

import os
import struct
from array import array
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

from afterdive.formats.xtf.header import (
    CHANNEL_BYTES,
    CHANNEL_HEAD,
    PACKET_MAGIC,
    PING_BYTES,
    PING_STAMP,
    FileHeader,
    read_header,
)
from afterdive.model.errors import Progress
from afterdive.model.pings import MOST_SAMPLES

_PACKET_START = struct.Struct("<2sBxH4xI")
"""Magic, type, number of channels and length."""
_SONAR_PACKET = 0
_SEARCH_BYTES = 1 << 16

Entry = tuple[int, int, float, float]
"""One channel of one ping: offset of its samples, their count, slant range and time delay."""


@dataclass
class StreamIndex:
    """The pings of one frequency."""

    channels: list[int]
    heads: bytearray = field(default_factory=bytearray)
    """Each ping's packet header."""
    entries: "array[float]" = field(default_factory=lambda: array("d"))
    """An `Entry` for each channel of each ping, flattened."""

    def add(self, head: bytes, found: dict[int, Entry]) -> None:
        slots = [(4 * slot, found[number]) for slot, number in enumerate(self.channels) if number in found]
        if not slots:
            return
        width = 4 * len(self.channels)
        # Some writers give each side of a ping a packet of its own.
        same_ping = self.heads[-PING_BYTES:][PING_STAMP] == head[PING_STAMP]
        if not same_ping or any(self.entries[at + 1 - width] for at, _ in slots):
            self.heads += head
            self.entries.frombytes(bytes(8 * width))
        last = len(self.entries) - width
        for at, entry in slots:
            self.entries[last + at : last + at + 4] = array("d", entry)


@dataclass
class Index:
    header: FileHeader
    streams: list[StreamIndex]
    damage: list[tuple[int, str]] = field(default_factory=list)
    """Byte offset and description of each fault."""
    other_channels: set[int] = field(default_factory=set)


def _by_frequency(header: FileHeader) -> list[StreamIndex]:
    """Pairs each channel with one of the other side whose frequency is about the same."""
    streams: list[StreamIndex] = []
    for number, info in enumerate(header.channels):
        if info.side is None:
            continue
        for stream in streams:
            first = header.channels[stream.channels[0]]
            low, high = sorted([first.frequency_khz, info.frequency_khz])
            if len(stream.channels) == 1 and first.side != info.side and (not low or high <= 1.25 * low):
                stream.channels.append(number)
                break
        else:
            streams.append(StreamIndex([number]))
    return streams


def _read_at(file: BinaryIO, offset: int, size: int) -> bytes:
    file.seek(offset)
    return file.read(size)


def _next_packet(file: BinaryIO, start: int, stop: int, size: int, progress: Progress) -> int:
    """The first place before `stop` where a packet begins and another, or the file's end, follows it."""
    for base in range(start, stop, _SEARCH_BYTES):
        progress(base / size)
        window, at = _read_at(file, base, _SEARCH_BYTES + _PACKET_START.size), -1
        while 0 <= (at := window.find(PACKET_MAGIC, at + 1)) <= len(window) - _PACKET_START.size and base + at < stop:
            length = _PACKET_START.unpack_from(window, at)[3]
            end = base + at + length
            if length >= _PACKET_START.size and (end == size or _read_at(file, end, 2) == PACKET_MAGIC):
                return base + at
    return stop


def _channels(file: BinaryIO, header: FileHeader, offset: int, count: int, length: int) -> dict[int, Entry] | None:
    """The channels of one ping packet by number, or None if they do not fit in it."""
    found: dict[int, Entry] = {}
    at, end = offset + PING_BYTES, offset + length
    for position in range(count):
        if at + CHANNEL_BYTES > end:
            return None
        number, range_m, delay_s, samples = CHANNEL_HEAD.unpack(_read_at(file, at, CHANNEL_HEAD.size))
        if number >= len(header.channels) or number in found:
            number = position
        if number >= len(header.channels):
            return None
        info = header.channels[number]
        at += CHANNEL_BYTES
        # Old writers leave the count to the file header. In newer ones 0 is a channel that is switched off.
        if not samples and range_m and at + info.default_samples * info.sample_bytes <= end:
            samples = info.default_samples
        found[number] = (at, samples, range_m, delay_s)
        at += samples * info.sample_bytes
        if at > end or samples > MOST_SAMPLES:
            return None
    return found


def build_index(path: Path, progress: Progress) -> Index:
    with path.open("rb", buffering=0) as file:
        size = os.fstat(file.fileno()).st_size
        header = read_header(path, file)
        index = Index(header, _by_frequency(header))
        offset, packets = header.size, 0
        head = _read_at(file, offset, PING_BYTES)
        while offset < size:
            if (packets := packets + 1) % 2048 == 0:
                progress(offset / size)
            magic, kind, count, length = _PACKET_START.unpack_from(head.ljust(_PACKET_START.size, b"\0"))
            end = offset + length
            whole = magic == PACKET_MAGIC and length >= _PACKET_START.size and end <= size
            following = _read_at(file, end, PING_BYTES) if whole else b""
            if not whole or (end < size and not following.startswith(PACKET_MAGIC)):
                # Either this packet's length is wrong, or the damage begins after it.
                stop = end if whole else size
                resume = _next_packet(file, offset + 1, stop, size, progress)
                if resume < stop or not whole:
                    if resume == size and PACKET_MAGIC.startswith(head[:2]):
                        index.damage.append((offset, "the file is truncated: its last packet is damaged and left out"))
                    else:
                        index.damage.append((offset, f"{resume - offset:,} damaged bytes are skipped"))
                    offset, head = resume, _read_at(file, resume, PING_BYTES)
                    continue
            if kind == _SONAR_PACKET:
                found = _channels(file, header, offset, count, length)
                if found is None:
                    index.damage.append((offset, "a damaged ping is left out: its samples overrun its packet"))
                else:
                    found = {number: entry for number, entry in found.items() if entry[1]}
                    index.other_channels.update(number for number in found if header.channels[number].side is None)
                    for stream in index.streams:
                        stream.add(head, found)
            offset, head = end, following
    return index
