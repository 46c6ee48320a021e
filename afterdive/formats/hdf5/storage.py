"""Whether a dataset's values can really be read: its filters, and the other files it draws on."""

import os
from dataclasses import dataclass
from pathlib import Path

import h5py

from afterdive.formats.hdf5.files import LIBRARY_ERRORS
from afterdive.model.text import decode


def filters(dataset: h5py.Dataset) -> list[tuple[int, str]]:
    """Number and name of each filter."""
    creation = dataset.id.get_create_plist()
    found = (creation.get_filter(index) for index in range(creation.get_nfilters()))
    return [(number, decode(name).split(";")[0] or "unnamed") for number, _, _, name in found]


def unreadable(dataset: h5py.Dataset) -> str | None:
    """Why no value can be read, if so. Loads the extra filters when a dataset first needs one."""
    for number, name in filters(dataset):
        if not h5py.h5z.filter_avail(number):
            import hdf5plugin  # noqa: F401  (importing it registers its filters)

            if not h5py.h5z.filter_avail(number):
                return f"compression filter {number} ({name}) is missing; set HDF5_PLUGIN_PATH to a folder that has it"
    return None


@dataclass(frozen=True)
class MissingSource:
    """A part of a virtual dataset that HDF5 would silently give as fill values."""

    name: str
    region: tuple[slice, ...]

    def __str__(self) -> str:
        return f"the virtual dataset's source {self.name} is missing"


def _source_exists(dataset: h5py.Dataset, file_name: str, inner: str) -> bool:
    if file_name == ".":
        return inner in dataset.file
    folder, name = Path(dataset.file.filename).parent, Path(file_name)
    prefixes = os.environ.get("HDF5_VDS_PREFIX", "").replace("${ORIGIN}", str(folder)).split(os.pathsep)
    for candidate in (folder / name, folder / name.name, name, *(Path(p) / name.name for p in prefixes if p)):
        try:
            with h5py.File(candidate, "r") as source:
                unreadable(source[inner])
                return True
        except LIBRARY_ERRORS:
            continue
    return False


def missing_sources(dataset: h5py.Dataset) -> list[MissingSource]:
    missing = []
    creation = dataset.id.get_create_plist()
    for index in range(creation.get_virtual_count() if dataset.is_virtual else 0):
        file_name, inner = creation.get_virtual_filename(index), creation.get_virtual_dsetname(index)
        # A name with %b is a pattern, and the dataset ends where its files do.
        if "%b" not in file_name + inner and not _source_exists(dataset, file_name, inner):
            try:
                first, last = creation.get_virtual_vspace(index).get_select_bounds()
                region = tuple(slice(low, high + 1) for low, high in zip(first, last, strict=True))
            except LIBRARY_ERRORS:
                region = (slice(None),) * dataset.ndim
            missing.append(MissingSource(f"{file_name}:{inner}", region))
    return missing


def problems(dataset: h5py.Dataset) -> list[str]:
    """Everything that keeps this dataset's values from being the recorded ones."""
    return [*filter(None, [unreadable(dataset)]), *map(str, missing_sources(dataset))]
