"""What the commands print."""

import math
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import click

from afterdive.analysis.geolocation import Location
from afterdive.model.errors import Progress, no_progress
from afterdive.model.recording import Recording
from afterdive.model.time import iso


def plain(text: str) -> str:
    """One line with no control characters: text from a file must not steer the terminal."""
    return "".join(character if character.isprintable() else " " for character in text)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        click.echo(f"warning: {plain(warning)}", err=True)


@contextmanager
def progress_bar(label: str) -> Iterator[Progress]:
    """A bar on stderr, if someone is there to see it."""
    if not sys.stderr.isatty():
        yield no_progress
        return
    bar: Any
    with click.progressbar(length=1000, label=label, file=sys.stderr) as bar:
        yield lambda share: bar.update(max(math.floor(share * 1000) - bar.pos, 0))
        bar.update(1000 - bar.pos)


def info_json(recording: Recording) -> dict[str, Any]:
    return {
        "format": recording.format,
        "uuid": recording.uuid,
        "classification": recording.classification,
        "distribution": recording.marking.distribution or None,
        "platform": recording.platform or None,
        "files": [str(path) for path in recording.files],
        "warnings": recording.warnings,
        "streams": [
            {
                "id": stream.id,
                "kind": stream.kind,
                "name": stream.name,
                "sensor": stream.sensor,
                "shape": list(stream.shape),
                "start": iso(stream.start_s),
                "end": iso(stream.end_s),
            }
            for stream in recording.streams
        ],
    }


def info_lines(recording: Recording) -> Iterator[str]:
    facts = {
        "Format": recording.format,
        "Marking": recording.marking.banner,
        "Platform": recording.platform,
        "UUID": recording.uuid,
        "Files": len(recording.files),
        "Streams": str(len(recording.streams)),
    }
    yield str(recording.path)
    yield from (f"{name + ':':10}{value}" for name, value in facts.items() if value)
    for stream in recording.streams:
        yield f"  {stream.id}  {stream.kind}  {' x '.join(map(str, stream.shape))}  {stream.name} ({stream.sensor})"
        if stream.start_s is not None:
            yield f"    {iso(stream.start_s)} to {iso(stream.end_s)}"


def location_json(location: Location) -> dict[str, Any]:
    return {
        "latitude": location.latitude_deg,
        "longitude": location.longitude_deg,
        "easting": location.easting_m,
        "northing": location.northing_m,
        "time": iso(location.time_s),
        "altitude": location.altitude_m,
        "altitude_source": location.altitude_source,
        "slant_range": location.slant_range_m,
        "ground_range": location.ground_range_m,
        "in_water_column": location.in_water_column,
    }
