"""A file as its packets: each one's header fields as attributes, and its beams, points and samples as datasets."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from numpy.lib.recfunctions import merge_arrays

from afterdive.formats.m3 import bodies, layout
from afterdive.formats.m3.bodies import Damaged
from afterdive.formats.m3.framing import Loss, Packet
from afterdive.formats.m3.index import Index
from afterdive.model.arrays import Array
from afterdive.model.errors import AfterdiveError, Progress
from afterdive.model.text import counted, show_value
from afterdive.model.time import readable
from afterdive.model.tree import Details, Node

_HEADERS = {
    layout.PROFILE: layout.PROFILE_HEADER,
    layout.AMPLITUDE: layout.WATER_HEADER,
    layout.AMPLITUDE_AND_PHASE: layout.WATER_HEADER,
}
_PACKETS = "Packets"


def _columns(records: Array, lead: str = "") -> Iterator[tuple[str, Array]]:
    """Each plain field of some records, named as in `sOffSets.xOffset`."""
    for name in records.dtype.names or ():
        values = records[name]
        if values.dtype.names is None:
            yield lead + name, values
        elif values.ndim == 1:
            yield from _columns(values, f"{lead}{name}.")
        else:
            for number in range(values.shape[1]):
                yield from _columns(values[:, number], f"{lead}{name}[{number}].")


def _flat(records: Array) -> Array:
    columns = dict(_columns(records))
    table = np.empty(len(records), [(name, values.dtype, values.shape[1:]) for name, values in columns.items()])
    for name, values in columns.items():
        table[name] = values
    return table


def _attributes(raw: bytes, dtype: np.dtype[np.void], lead: str = "") -> list[tuple[str, str, str]]:
    def kind(values: Array) -> str:
        return values.dtype.name + "".join(f"[{size}]" for size in values.shape[1:])

    return [(name, show_value(v[0]), kind(v)) for name, v in _columns(np.frombuffer(raw, dtype, 1), lead)]


def _dataset(parent: str, name: str, dtype: np.dtype[np.void], shape: tuple[int, ...]) -> Node:
    path, fields = f"{parent}/{name}", dtype.names or ()
    numeric = tuple(field for field in fields if not dtype[field].shape) if fields else ("",)
    summary = " \N{MULTIPLICATION SIGN} ".join(f"{size:,}" for size in shape) + (" records" if fields else "")
    return Node(path.encode(), name, path, "dataset", summary, shape=shape, fields=fields, numeric=numeric)


class PacketTree:
    """A `RawTree`. The root holds the packets in file order, and for each stream a table of all its headers."""

    def __init__(self, index: Index) -> None:
        self.path, self._index = index.path, index
        self._damage = {loss.offset: loss.problem for loss in index.losses}
        self._tables = {
            f"Head {head} {'profile' if is_profile else 'water column'} headers": (head, is_profile)
            for head, is_profile in sorted(index.pings)
        }

    def _headers(self, name: str, rows: int | slice) -> Array:
        key = self._tables[name]
        facts = np.frombuffer(self._index.pings[key].facts, layout.PROFILE_FACTS)[rows].reshape(-1)
        if not key[1]:
            common = np.ascontiguousarray(facts).view(np.uint8).reshape(-1, facts.dtype.itemsize)
            facts = common[:, : layout.WATER_HEADER.itemsize].copy().view(layout.WATER_HEADER).reshape(-1)
        return _flat(facts)

    def _entry(self, number: int) -> Node:
        entry, path = self._index.entries[number], f"/{_PACKETS}/{number}"
        if isinstance(entry, Loss):
            return Node(path.encode(), f"{number}: damaged", path, "broken", entry.problem)
        name = f"{number}: {layout.describe_type(entry.kind)}"
        if entry.offset in self._damage:
            return Node(path.encode(), name, path, "broken", self._damage[entry.offset])
        return Node(path.encode(), name, path, "group", f"{entry.body_bytes:,} bytes")

    def _arrays(self, number: int) -> dict[str, Array]:
        packet = self._index.entries[number]
        if isinstance(packet, Loss) or packet.kind not in _HEADERS:
            return {}
        (body,) = self._index.read([(packet.body, packet.body_bytes)])
        try:
            if packet.kind == layout.PROFILE:
                profile = bodies.read_profile(body)
                points = _flat(profile.points)
                if len(points):
                    points = merge_arrays([profile.beams[["nBeamNumber"]][profile.beam_of], points], flatten=True)
                return {"Beams": profile.beams, "Points": points}
            beams, amplitude_db = bodies.read_water_column(body, packet.kind, phase=False)
            arrays = {"Beams": beams, "Amplitude (dB)": amplitude_db}
            if packet.kind == layout.AMPLITUDE_AND_PHASE:
                arrays["Phase (rad)"] = bodies.read_water_column(body, packet.kind, phase=True)[1]
        except Damaged as damage:
            raise AfterdiveError(self.path, f"packet {number} is damaged: {damage}") from damage
        return arrays

    def _top(self) -> list[Node]:
        packets = sum(isinstance(entry, Packet) for entry in self._index.entries)
        nodes = [Node(f"/{_PACKETS}".encode(), _PACKETS, f"/{_PACKETS}", "group", counted(packets, "packet"))]
        for name, key in self._tables.items():
            dtype = self._headers(name, slice(0)).dtype
            nodes.append(_dataset("", name, dtype, (len(self._index.pings[key].packets),)))
        return nodes

    def children(self, key: bytes, start: int, count: int) -> tuple[list[Node], int]:
        path = key.decode()
        if path == f"/{_PACKETS}":
            total = len(self._index.entries)
            return [self._entry(number) for number in range(start, min(start + count, total))], total
        if path == "/":
            nodes = self._top()
        else:
            arrays = self._arrays(int(path.split("/")[2]))
            nodes = [_dataset(path, name, values.dtype, values.shape) for name, values in arrays.items()]
        return nodes[start : start + count], len(nodes)

    def search(self, text: str, most: int, progress: Progress) -> list[Node]:
        """A header field's name finds the tables that hold it."""
        text, total = text.casefold(), len(self._index.entries)
        found = [node for node in self._top() if any(text in name.casefold() for name in (node.name, *node.fields))]
        for number in range(total):
            progress(number / total)
            if len(found) >= most:
                break
            if text in (node := self._entry(number)).name.casefold():
                found.append(node)
        return found[:most]

    def details(self, node: Node) -> Details:
        steps = node.path.split("/")[1:]
        properties = [("File", str(self.path)), ("Path", node.path), *[("Holds", node.summary)] * bool(node.summary)]
        if steps[0] != _PACKETS or len(steps) != 2:
            return Details(properties, [], [])
        entry = self._index.entries[int(steps[1])]
        properties.append(("At byte", f"{entry.offset:,}"))
        if isinstance(entry, Loss):
            return Details(properties, [], [entry.problem])
        dtype = _HEADERS.get(entry.kind)
        head_bytes = layout.PREFIX.itemsize + min(dtype.itemsize if dtype else 0, entry.body_bytes)
        head, footer = self._index.read([(entry.offset, head_bytes), (entry.footer, layout.FOOTER.itemsize)])
        properties.append(("Type", layout.describe_type(entry.kind)))
        attributes = []
        if dtype is not None:
            with suppress(Damaged):
                header = bodies.header_of(head[layout.PREFIX.itemsize :], dtype)
                time_s = int(header["dwTimeSec"]) + int(header["dwTimeMillisec"]) / 1000
                properties.append(("Time", f"{readable(time_s)} UTC"))
                attributes = _attributes(head[layout.PREFIX.itemsize :], dtype)
        attributes += _attributes(head, layout.PREFIX, "prefix.") + _attributes(footer, layout.FOOTER, "footer.")
        return Details(properties, attributes, [node.summary] if node.kind == "broken" else [])

    def read(self, key: bytes, selection: tuple[int | slice, ...]) -> Array:
        steps = key.decode().split("/")[1:]
        if steps[0] != _PACKETS:
            rows = selection[0] if selection else slice(None)
            table = self._headers(steps[0], rows)
            return table if isinstance(rows, slice) else table.reshape(())
        return np.asarray(self._arrays(int(steps[1]))[steps[2]][selection])
