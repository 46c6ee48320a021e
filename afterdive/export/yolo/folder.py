"""Writes a training set's folder whole or not at all."""

import json
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from afterdive.model.errors import AfterdiveError, os_cause

MANIFEST, DATA = "afterdive-chips.json", "data.yaml"
FOLDERS = ("images", "labels", "images/train", "images/val", "labels/train", "labels/val")


def _written_by_us(folder: Path) -> set[str]:
    try:
        chips = json.loads((folder / MANIFEST).read_bytes())["chips"]
        return {MANIFEST, DATA, *FOLDERS, *(chip[kind] for chip in chips for kind in ("image", "labels"))}
    except (OSError, ValueError, KeyError, TypeError):
        return set()


def _check(target: Path, folder: Path, sources: list[Path]) -> None:
    if not folder.parent.is_dir():
        raise AfterdiveError(target, f"the folder {folder.parent} does not exist")
    if not folder.exists():
        return
    if not folder.is_dir():
        raise AfterdiveError(target, "this is a file; a training set needs a folder")
    if any(source.resolve().is_relative_to(folder) for source in sources):
        raise AfterdiveError(target, "this folder holds the review or its sources, which are never overwritten")
    ours = _written_by_us(folder)
    for name in (path.relative_to(folder).as_posix() for path in folder.rglob("*")):
        if name not in ours:
            raise AfterdiveError(target, f"this folder holds other things, such as {name}; give a new or empty one")
    if Path.cwd().is_relative_to(folder):
        raise AfterdiveError(target, "the working folder cannot be replaced; give a folder inside it")


@contextmanager
def replacing_folder(target: Path, sources: Iterable[Path]) -> Iterator[Path]:
    """Yields a scratch folder that becomes `target` only if the block succeeds.

    `target` may be absent, empty, or an earlier training set with nothing added to it.
    """
    folder, protected = target.resolve(), list(sources)
    scratch, earlier = (folder.parent / f".afterdive-{secrets.token_hex(4)}" for _ in range(2))
    try:
        _check(target, folder, protected)
        for name in FOLDERS:
            (scratch / name).mkdir(parents=True)
        yield scratch
        _check(target, folder, protected)
        try:
            if folder.exists():
                folder.rename(earlier)
            scratch.rename(folder)
        finally:
            if earlier.exists() and not folder.exists():
                earlier.rename(folder)
        shutil.rmtree(earlier, ignore_errors=True)
    except OSError as error:
        raise AfterdiveError(target, f"cannot be written: {os_cause(error)}") from error
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
