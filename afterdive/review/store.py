"""The review file: one SQLite database, laid out as docs/review-file.md describes."""

import json
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import asdict, astuple, dataclass, field, fields
from pathlib import Path

from afterdive.model.errors import AfterdiveError, os_cause
from afterdive.model.marking import Marking, highest
from afterdive.review.contact import Contact

APPLICATION_ID = 0x41464456
"""'AFDV'."""

# Entry n takes a file from version n to version n + 1. A released entry is never edited: add another.
MIGRATIONS = (
    (
        "CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL)",
        "CREATE TABLE identities (identity TEXT PRIMARY KEY)",
        """CREATE TABLE contacts (
            id TEXT PRIMARY KEY, name TEXT NOT NULL, category TEXT NOT NULL, note TEXT NOT NULL,
            latitude_deg REAL, longitude_deg REAL, easting_m REAL, northing_m REAL, time_s REAL,
            length_m REAL, width_m REAL, height_m REAL,
            source TEXT NOT NULL, stream TEXT NOT NULL, channel INTEGER, ping INTEGER, sample INTEGER,
            box_pings REAL, box_slant_m REAL, slant_range_m REAL, ground_range_m REAL,
            altitude_m REAL, altitude_source TEXT, snippet BLOB, snippet_span_m REAL,
            author TEXT NOT NULL, created_s REAL NOT NULL)""",
    ),
)
VERSION = len(MIGRATIONS)
_COLUMNS = [column.name for column in fields(Contact)]


@dataclass
class Subject:
    """What a review is of."""

    name: str = ""
    identities: set[str] = field(default_factory=set)
    marking: Marking = field(default_factory=Marking)
    files: set[str] = field(default_factory=set)
    """The names of the mission's files, which no export may replace."""


def _version(path: Path, database: sqlite3.Connection) -> int:
    (application,), (version,) = (
        database.execute(f"PRAGMA {n}").fetchone() for n in ("application_id", "user_version")
    )
    if application != APPLICATION_ID and database.execute("SELECT 1 FROM sqlite_master").fetchone():
        raise AfterdiveError(path, "not a review file: it is another program's database")
    if version > VERSION:
        raise AfterdiveError(path, f"a newer Afterdive wrote this review (version {version}); this one reads {VERSION}")
    return int(version)


def _migrate(database: sqlite3.Connection, version: int) -> None:
    for statements in MIGRATIONS[version:]:
        for statement in statements:
            database.execute(statement)
    if version < VERSION:
        database.execute(f"PRAGMA application_id = {APPLICATION_ID}")
        database.execute(f"PRAGMA user_version = {VERSION}")


@contextmanager
def _connected(path: Path, *, create: bool) -> Iterator[sqlite3.Connection]:
    try:
        if create:
            path.parent.mkdir(parents=True, exist_ok=True)
        else:
            path.stat()
        with closing(sqlite3.connect(path, isolation_level=None)) as database:
            yield database
    except OSError as error:
        raise AfterdiveError(path, os_cause(error)) from error
    except sqlite3.Error as error:
        foreign = getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_NOTADB
        raise AfterdiveError(path, "not a review file" if foreign else str(error)) from error


@contextmanager
def _reading(path: Path) -> Iterator[sqlite3.Connection]:
    """An older file is migrated in memory, so that reading it changes nothing."""
    with _connected(path, create=False) as database:
        if (version := _version(path, database)) == VERSION:
            yield database
        else:
            with closing(sqlite3.connect(":memory:", isolation_level=None)) as copy:
                database.backup(copy)
                _migrate(copy, version)
                yield copy


def _subject(database: sqlite3.Connection) -> Subject:
    meta = {key: json.loads(value) for key, value in database.execute("SELECT key, value FROM meta")}
    identities = {identity for (identity,) in database.execute("SELECT identity FROM identities")}
    return Subject(meta.get("name", ""), identities, Marking(**meta.get("marking", {})), set(meta.get("files", [])))


def read_subject(path: Path) -> Subject:
    with _reading(path) as database:
        return _subject(database)


def read_contacts(path: Path) -> list[Contact]:
    with _reading(path) as database:
        return [Contact(*row) for row in database.execute(f"SELECT {', '.join(_COLUMNS)} FROM contacts")]


def _storable(value: object) -> object:
    """A file name that is not valid text would otherwise fail every save."""
    return value.encode("utf-8", "replace").decode() if isinstance(value, str) else value


def write(path: Path, subject: Subject, contacts: Mapping[str, Contact | None]) -> None:
    """Stores each contact, or deletes it where it is None, in one transaction. Creates the file if need be."""
    with _connected(path, create=True) as database:
        database.execute("BEGIN IMMEDIATE")
        _migrate(database, _version(path, database))
        before = _subject(database)
        meta = {
            "name": subject.name,
            "marking": asdict(highest([subject.marking, before.marking])),
            "files": sorted(subject.files | before.files),
        }
        database.executemany("REPLACE INTO meta VALUES (?, ?)", [(k, json.dumps(v)) for k, v in meta.items()])
        database.executemany("REPLACE INTO identities VALUES (?)", [(identity,) for identity in subject.identities])
        for id, contact in contacts.items():
            if contact is None:
                database.execute("DELETE FROM contacts WHERE id = ?", (id,))
            else:
                statement = f"REPLACE INTO contacts ({', '.join(_COLUMNS)}) VALUES ({', '.join('?' * len(_COLUMNS))})"
                database.execute(statement, [_storable(value) for value in astuple(contact)])
        database.execute("COMMIT")
