"""Reads a list of contacts or detections for the window and the commands. No Qt: call it on a worker."""

from dataclasses import replace
from pathlib import Path

from afterdive.model.errors import Progress, no_progress, part_of
from afterdive.model.recording import Recording
from afterdive.review.importing import Imported, targets_of


def read_targets(
    path: Path,
    recording: Recording | None,
    *,
    kind: str | None = None,
    crs: str | None = None,
    encoding: str | None = None,
    progress: Progress = no_progress,
) -> Imported:
    """`kind` is 'contacts' or 'detections'. Changes nothing: `add_imported` puts the result in a review."""
    from afterdive.formats.tables.reader import read_table

    table = read_table(path, encoding=encoding, progress=part_of(progress, 0, 2))
    imported = targets_of(table, recording, kind=kind, crs=crs, progress=part_of(progress, 1, 2))
    return replace(imported, warnings=[f"{path.name}: {warning}" for warning in imported.warnings])
