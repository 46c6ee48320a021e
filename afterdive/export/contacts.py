"""The contact list in the format that a suffix names. CSV and GeoJSON are written here."""

import csv
import json
from collections.abc import Callable, Iterable
from pathlib import Path

from afterdive.export.geopackage import refuse_if_open, write_geopackage
from afterdive.export.listing import COLUMNS, Listing
from afterdive.export.placemarks import write_gpx, write_kmz
from afterdive.model.errors import AfterdiveError, Progress, no_progress
from afterdive.model.files import replacing
from afterdive.model.recording import Recording
from afterdive.review.review import Review


def spreadsheet_cell(value: str | float | None) -> str | float | None:
    """An apostrophe keeps a spreadsheet from running text as a formula."""
    if isinstance(value, str) and (value.lstrip().startswith(("=", "+", "-", "@")) or value.startswith(("\t", "\r"))):
        return f"'{value}"
    return f"{value:.8f}".rstrip("0").rstrip(".") if isinstance(value, float) else value


def _write_csv(path: Path, listing: Listing, progress: Progress) -> list[str]:
    with path.open("w", encoding="utf-8-sig", errors="replace", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(COLUMNS)
        writer.writerows(map(spreadsheet_cell, row.values()) for _, row in listing.rows(progress))
    return listing.notes()


def _write_geojson(path: Path, listing: Listing, progress: Progress) -> list[str]:
    features = []
    for _, row in listing.rows(progress):
        position = [row["longitude"], row["latitude"]]
        geometry = None if None in position else {"type": "Point", "coordinates": position}
        features.append({"type": "Feature", "id": row["id"], "geometry": geometry, "properties": row})
    document = {
        "type": "FeatureCollection",
        "classification": listing.marking.label,
        "distribution": listing.marking.distribution,
        "features": features,
    }
    path.write_text(json.dumps(document, indent=1, ensure_ascii=False) + "\n", "utf-8", "replace")
    return listing.notes()


WRITERS: dict[str, Callable[[Path, Listing, Progress], list[str]]] = {
    ".csv": _write_csv,
    ".geojson": _write_geojson,
    ".json": _write_geojson,
    ".gpkg": write_geopackage,
    ".kmz": write_kmz,
    ".gpx": write_gpx,
}


def export_contacts(
    review: Review,
    recording: Recording | None,
    target: Path,
    sources: Iterable[Path],
    *,
    confirmed_only: bool = False,
    crs: str | None = None,
    progress: Progress = no_progress,
) -> list[str]:
    """Writes the contacts, then the calls that are still open. Returns what the user should know about the result."""
    if (write := WRITERS.get(target.suffix.lower())) is None:
        raise AfterdiveError(target, f"contacts are exported as {', '.join(WRITERS)}")
    if write is write_geopackage:
        refuse_if_open(target)
    listing = Listing(review, recording, confirmed_only, crs)
    with replacing(target, listing.protected(sources)) as scratch:
        notes = write(scratch, listing, progress)
        progress(1)
    return notes
