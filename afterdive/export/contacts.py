"""Contacts as CSV and GeoJSON."""

import csv
import json
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from afterdive.analysis.geolocation import known
from afterdive.model.errors import AfterdiveError
from afterdive.model.files import replacing
from afterdive.model.geodesy import unproject
from afterdive.model.marking import Marking
from afterdive.model.text import counted
from afterdive.model.time import iso
from afterdive.review.records import Contact

Row = dict[str, str | float | None]


def _rounded(value: float | None, digits: int) -> float | None:
    return None if value is None else round(value, digits)


def _row(contact: Contact, marking: Marking) -> Row:
    metres = (
        "length_m",
        "width_m",
        "height_m",
        "easting_m",
        "northing_m",
        "slant_range_m",
        "ground_range_m",
        "altitude_m",
    )
    return {
        "name": contact.name,
        "class": contact.category,
        "latitude": _rounded(contact.latitude_deg, 8),
        "longitude": _rounded(contact.longitude_deg, 8),
        "time": iso(contact.time_s),
        **{name: _rounded(getattr(contact, name), 2) for name in metres},
        **{
            name: getattr(contact, name)
            for name in ("altitude_source", "source", "stream", "channel", "ping", "sample")
        },
        "note": contact.note,
        "author": contact.author,
        "marked": iso(contact.created_s),
        "id": contact.id,
        "classification": marking.label,
        "distribution": marking.distribution,
    }


def _cell(value: str | float | None) -> str | float | None:
    """An apostrophe keeps a spreadsheet from running text as a formula."""
    if isinstance(value, str) and (value.lstrip().startswith(("=", "+", "-", "@")) or value.startswith(("\t", "\r"))):
        return f"'{value}"
    return f"{value:.8f}".rstrip("0").rstrip(".") if isinstance(value, float) else value


def _write_csv(path: Path, contacts: Sequence[Contact], marking: Marking) -> None:
    with path.open("w", encoding="utf-8-sig", errors="replace", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(_row(Contact(""), marking))
        writer.writerows(map(_cell, _row(contact, marking).values()) for contact in contacts)


def _write_geojson(path: Path, contacts: Sequence[Contact], marking: Marking) -> None:
    features = []
    for contact in contacts:
        row = _row(contact, marking)
        point = {"type": "Point", "coordinates": [row["longitude"], row["latitude"]]}
        geometry = point if contact.position(geographic=True) else None
        features.append({"type": "Feature", "id": contact.id, "geometry": geometry, "properties": row})
    document = {
        "type": "FeatureCollection",
        "classification": marking.label,
        "distribution": marking.distribution,
        "features": features,
    }
    path.write_text(json.dumps(document, indent=1, ensure_ascii=False) + "\n", "utf-8", "replace")


WRITERS: dict[str, Callable[[Path, Sequence[Contact], Marking], None]] = {
    ".csv": _write_csv,
    ".geojson": _write_geojson,
    ".json": _write_geojson,
}


def _unprojected(contact: Contact, crs: str) -> Contact:
    if (position := contact.position(geographic=False)) is None:
        return contact
    longitude, latitude = unproject(crs, *position)
    return replace(contact, latitude_deg=known(latitude), longitude_deg=known(longitude))


def export_contacts(
    contacts: Sequence[Contact], marking: Marking, target: Path, sources: Iterable[Path], crs: str | None = None
) -> list[str]:
    """Writes the format that the suffix names. Returns what the user should know about the result."""
    if (write := WRITERS.get(target.suffix.lower())) is None:
        raise AfterdiveError(target, f"contacts are exported as {', '.join(WRITERS)}")
    if crs is not None:
        contacts = [_unprojected(contact, crs) for contact in contacts]
    with replacing(target, sources) as scratch:
        write(scratch, contacts, marking)
    unplaced = [contact for contact in contacts if contact.position(geographic=True) is None]
    if not unplaced:
        return []
    remedy = ": name their zone with --crs" if any(contact.easting_m is not None for contact in unplaced) else ""
    return [f"no latitude and longitude for {counted(len(unplaced), 'contact')}{remedy}"]
