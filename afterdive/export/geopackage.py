"""Contacts as one point layer in a GeoPackage 1.2, which is an SQLite database."""

import sqlite3
import struct
from contextlib import closing
from pathlib import Path

from afterdive.export.listing import COLUMNS, Listing, printable
from afterdive.model.errors import AfterdiveError, Progress

_WGS84 = 4326
_SCHEMA = """
PRAGMA application_id = 0x47504B47;
PRAGMA user_version = 10200;
PRAGMA journal_mode = OFF;
CREATE TABLE gpkg_spatial_ref_sys (
    srs_name TEXT NOT NULL, srs_id INTEGER NOT NULL PRIMARY KEY, organization TEXT NOT NULL,
    organization_coordsys_id INTEGER NOT NULL, definition TEXT NOT NULL, description TEXT);
CREATE TABLE gpkg_contents (
    table_name TEXT NOT NULL PRIMARY KEY, data_type TEXT NOT NULL, identifier TEXT UNIQUE, description TEXT DEFAULT '',
    last_change DATETIME NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ','now')),
    min_x DOUBLE, min_y DOUBLE, max_x DOUBLE, max_y DOUBLE, srs_id INTEGER REFERENCES gpkg_spatial_ref_sys(srs_id));
CREATE TABLE gpkg_geometry_columns (
    table_name TEXT NOT NULL UNIQUE REFERENCES gpkg_contents(table_name), column_name TEXT NOT NULL,
    geometry_type_name TEXT NOT NULL, srs_id INTEGER NOT NULL REFERENCES gpkg_spatial_ref_sys(srs_id),
    z TINYINT NOT NULL, m TINYINT NOT NULL, PRIMARY KEY (table_name, column_name));
"""
_TYPES = {
    **dict.fromkeys(("latitude", "longitude", "confidence", *(c for c in COLUMNS if c.endswith("_m"))), "DOUBLE"),
    **dict.fromkeys(("channel", "ping", "sample"), "INTEGER"),
    **dict.fromkeys(("time", "marked", "verdict_time"), "DATETIME"),
}


def refuse_if_open(target: Path) -> None:
    """SQLite would apply the old file's journal to the new one."""
    for journal in (Path(f"{target}-wal"), Path(f"{target}-journal")):
        if journal.exists():
            raise AfterdiveError(target, f"another program has it open, or left {journal.name} beside it")


def _point(longitude: object, latitude: object) -> bytes | None:
    """A little-endian header with no envelope, then well-known binary."""
    if longitude is None:
        return None
    return struct.pack("<2sBBi", b"GP", 0, 1, _WGS84) + struct.pack("<BIdd", 1, 1, longitude, latitude)


def write_geopackage(path: Path, listing: Listing, progress: Progress) -> list[str]:
    import pyproj

    systems = [
        ("Undefined Cartesian", -1, "NONE", -1, "undefined"),
        ("Undefined geographic", 0, "NONE", 0, "undefined"),
        ("WGS 84", _WGS84, "EPSG", _WGS84, pyproj.CRS.from_epsg(_WGS84).to_wkt("WKT1_GDAL")),
    ]
    columns = ", ".join(f'"{name}" {_TYPES.get(name, "TEXT")}' for name in COLUMNS)
    features = (
        [_point(row["longitude"], row["latitude"]), *(printable(v) if isinstance(v, str) else v for v in row.values())]
        for _, row in listing.rows(progress)
    )
    try:
        with closing(sqlite3.connect(path)) as database, database:
            database.executescript(_SCHEMA)
            database.execute(
                f"CREATE TABLE contacts (fid INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, geom POINT, {columns})"
            )
            database.executemany("INSERT INTO gpkg_spatial_ref_sys VALUES (?, ?, ?, ?, ?, NULL)", systems)
            database.executemany(f"INSERT INTO contacts VALUES (NULL, ?{', ?' * len(COLUMNS)})", features)
            database.execute(
                """INSERT INTO gpkg_contents
                    (table_name, data_type, identifier, description, srs_id, min_x, min_y, max_x, max_y)
                SELECT 'contacts', 'features', 'contacts', ?, ?,
                    min(longitude), min(latitude), max(longitude), max(latitude) FROM contacts""",
                (printable(listing.marking.banner), _WGS84),
            )
            database.execute(
                "INSERT INTO gpkg_geometry_columns VALUES ('contacts', 'geom', 'POINT', ?, 0, 0)", [_WGS84]
            )
    except sqlite3.Error as error:
        raise OSError(str(error)) from error
    return listing.notes()
