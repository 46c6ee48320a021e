"""The raw tree of any HDF5 file."""

from collections import deque
from pathlib import Path

import h5py
import numpy as np

from afterdive.formats.hdf5 import storage, values
from afterdive.formats.hdf5.files import LIBRARY_ERRORS, FilePool, library_cause
from afterdive.model.arrays import Array
from afterdive.model.errors import AfterdiveError, Progress
from afterdive.model.text import counted, decode, natural_key, show_value
from afterdive.model.tree import Details, Node


def _join(group: bytes, name: bytes) -> bytes:
    return group.rstrip(b"/") + b"/" + name


def _size(shape: tuple[int, ...] | None) -> str:
    return "empty" if shape is None else " x ".join("unlimited" if n is None else str(n) for n in shape) or "scalar"


def _link(file: h5py.File, key: bytes) -> str:
    kind = file.id.links.get_info(key).type
    if kind == h5py.h5l.TYPE_SOFT:
        return f"soft link to {decode(file.id.links.get_val(key))}"
    if kind == h5py.h5l.TYPE_EXTERNAL:
        return f"external link to {':'.join(map(decode, file.id.links.get_val(key)))}"
    return ""


def _members(dataset: h5py.Dataset) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """A dataset's fields, and those of them that are numbers."""
    if values.is_odd_integer(dataset.id.get_type()):
        return (), ("",)
    try:
        dtype = dataset.dtype
    except TypeError:
        return (), ()
    if dtype.names:
        return dtype.names, tuple(name for name in dtype.names if dtype[name].kind in "biufc")
    return (), ("",) if dtype.kind in "biufc" else ()


def _node(file: h5py.File, key: bytes) -> Node:
    names, link = (key, decode(key.rsplit(b"/", 1)[1]), decode(key)), ""
    try:
        link = _link(file, key)
        entry = file[key]
        if isinstance(entry, h5py.Group):
            return Node(*names, "group", counted(len(entry), "item"), link)
        if isinstance(entry, h5py.Dataset):
            summary = f"{_size(entry.shape)} {values.describe_type(entry.id.get_type()).split(' (')[0]}"
            return Node(*names, "dataset", summary, link, entry.shape, *_members(entry))
        return Node(*names, "type", "named type", link)
    except LIBRARY_ERRORS as error:
        return Node(*names, "broken", f"broken {link or 'entry'}: {library_cause(error)}", link)


def _layout(dataset: h5py.Dataset) -> list[tuple[str, str]]:
    layouts = {h5py.h5d.COMPACT: "compact", h5py.h5d.CONTIGUOUS: "contiguous", h5py.h5d.VIRTUAL: "virtual"}
    layout = layouts.get(dataset.id.get_create_plist().get_layout()) or f"chunks of {_size(dataset.chunks)}"
    return [
        ("Shape", _size(dataset.shape)),
        ("Largest shape", _size(dataset.maxshape)),
        ("Type", values.describe_type(dataset.id.get_type())),
        ("Layout", layout),
        ("Filters", ", ".join(name for _, name in storage.filters(dataset)) or "none"),
        ("Stored", counted(dataset.id.get_storage_size(), "byte")),
    ]


def _attribute(owner: h5py.HLObject, name: str | bytes) -> tuple[str, str, str]:
    try:
        kind = values.describe_type(owner.attrs.get_id(name).get_type())
        return values.as_text(name), show_value(values.attribute(owner, name)), kind
    except LIBRARY_ERRORS as error:
        return values.as_text(name), f"cannot be read: {library_cause(error)}", ""


class Hdf5Tree:
    """Implements `RawTree`."""

    def __init__(self, pool: FilePool, path: Path) -> None:
        self.path = path
        self._pool = pool
        self._listed: tuple[bytes, list[bytes]] = (b"", [])

    def _names(self, file: h5py.File, key: bytes) -> list[bytes]:
        if self._listed[0] != key:
            names: list[bytes] = []
            group = file[key]  # Held here: its `links` does not keep it open.
            group.id.links.iterate(names.append)
            self._listed = key, sorted(names, key=lambda name: natural_key(decode(name)))
        return self._listed[1]

    def children(self, key: bytes, start: int, count: int) -> tuple[list[Node], int]:
        with self._pool.file(self.path) as file:
            names = self._names(file, key)
            return [_node(file, _join(key, name)) for name in names[start : start + count]], len(names)

    def search(self, text: str, most: int, progress: Progress) -> list[Node]:
        found: list[Node] = []
        waiting, seen = deque([b"/"]), set()
        while waiting and len(found) < most:
            progress(0)
            key = waiting.popleft()
            with self._pool.file(self.path) as file:
                try:
                    info = h5py.h5g.get_objinfo(file.id, key, follow_link=False)
                    if info.type != h5py.h5g.GROUP or info.objno in seen:
                        continue
                    seen.add(info.objno)
                    names = self._names(file, key)
                except LIBRARY_ERRORS:
                    continue
                waiting.extend(_join(key, name) for name in names)
                matches = [name for name in names if text.casefold() in decode(name).casefold()]
                found += [_node(file, _join(key, name)) for name in matches[: most - len(found)]]
        return found

    def details(self, node: Node) -> Details:
        properties = [("Path", node.path), *([("Link", node.link)] if node.link else [])]
        if node.kind == "broken":
            return Details(properties, [], [node.summary])
        with self._pool.file(self.path) as file:
            entry, warnings = file[node.key], []
            if isinstance(entry, h5py.Dataset):
                properties += _layout(entry)
                warnings = storage.problems(entry)
            elif isinstance(entry, h5py.Datatype):
                properties.append(("Type", values.describe_type(entry.id)))
            return Details(properties, [_attribute(entry, name) for name in entry.attrs], warnings)

    def read(self, key: bytes, selection: tuple[int | slice, ...]) -> Array:
        with self._pool.dataset(self.path, key) as dataset:
            if cause := storage.unreadable(dataset):
                raise AfterdiveError(self.path, f"{decode(key)}: {cause}")
            for source in storage.missing_sources(dataset):
                if _overlaps(source.region, selection, dataset.shape):
                    raise AfterdiveError(self.path, f"{decode(key)}: {source}")
            if values.is_odd_integer(dataset.id.get_type()):
                return _read_odd(dataset, selection)
            return np.asarray(dataset[selection])


def _spans(selection: tuple[int | slice, ...], shape: tuple[int, ...]) -> list[range]:
    pairs = zip(selection, shape, strict=True)
    return [range(size)[index] if isinstance(index, slice) else range(index, index + 1) for index, size in pairs]


def _overlaps(region: tuple[slice, ...], selection: tuple[int | slice, ...], shape: tuple[int, ...]) -> bool:
    pairs = zip(_spans(region, shape), _spans(selection, shape), strict=True)
    return all(one.start < other.stop and other.start < one.stop for one, other in pairs)


def _read_odd(dataset: h5py.Dataset, selection: tuple[int | slice, ...]) -> Array:
    stored, spans, space = dataset.id.get_type(), _spans(selection, dataset.shape), dataset.id.get_space()
    counts = tuple(len(span) for span in spans)
    raw = np.zeros((*counts, stored.get_size()), np.uint8)
    if spans:
        space.select_hyperslab(tuple(span.start for span in spans), counts, tuple(span.step for span in spans))
    dataset.id.read(h5py.h5s.create_simple(counts or (1,)), space, raw, mtype=stored)
    kept = [count for count, index in zip(counts, selection, strict=True) if isinstance(index, slice)]
    return values.odd_integers(raw, stored).reshape(kept)
