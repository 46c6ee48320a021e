"""The command that runs a detector."""

import os
import sys
from contextlib import ExitStack, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING

import click

from afterdive.analysis.geolocation import as_pings
from afterdive.formats.registry import find_sources
from afterdive.model.errors import AfterdiveError, part_of
from afterdive.model.marking import highest
from afterdive.model.pings import PingStream
from afterdive.model.recording import Recording
from afterdive.model.text import counted
from app import terminal
from app.commands.options import PATH, crs_option, opened, path_argument, protected

if TYPE_CHECKING:
    from afterdive.review.detecting import Detector
    from afterdive.review.records import Detection


def _streams(recording: Recording, chosen: str | None) -> list[PingStream]:
    from afterdive.review.detecting import sidescan_swaths

    if chosen is not None or len(recording.streams) < 2:
        return [as_pings(recording.stream(chosen))]
    if not (found := [s for s in recording.streams if isinstance(s, PingStream) and sidescan_swaths(s)]):
        raise AfterdiveError(recording.path, "it has no sidescan pings to search")
    return found


def _search(path: Path, streams: list[PingStream], detector: "Detector", warnings: list[str]) -> list["Detection"]:
    from afterdive.review.detecting import detect_pictures, detect_stream

    # What a plugin prints must not land in the table.
    with terminal.progress_bar("Detecting") as progress, redirect_stdout(sys.stderr):
        if not streams:
            return detect_pictures(path, detector, progress, warnings.append)
        return [
            detection
            for index, stream in enumerate(streams)
            for detection in detect_stream(stream, detector, part_of(progress, index, len(streams)), warnings.append)
        ]


@click.command()
@path_argument
@click.option("--stream", metavar="ID", help="Search only this stream, and not every sidescan stream.")
@click.option("-o", "--output", type=PATH, help="The .csv file to write.")
@click.option("--review", "review_path", type=PATH, help="The review file to add to; it is made if need be.")
@click.option(
    "--detector", "spec", metavar="NAME|MODEL.onnx", default="built-in", show_default=True, help="What to search with."
)
@click.option("--min-confidence", type=float, default=0.0, metavar="X", help="Leave out calls below this, 0 to 1.")
@crs_option
def detect(
    path: Path,
    stream: str | None,
    output: Path | None,
    review_path: Path | None,
    spec: str,
    min_confidence: float,
    crs: str | None,
) -> None:
    """Find objects in a mission, or in a folder tree of waterfall pictures.

    With neither -o nor --review, the table goes to stdout.
    """
    from afterdive.analysis.detection.pictures import marking_of, picture_files
    from afterdive.export.detections import check_target, export_detections, write_detections
    from afterdive.review.detecting import load_detector
    from afterdive.review.finding import named_review
    from afterdive.review.merging import not_yet_called

    if not 0 <= min_confidence <= 1:
        raise click.BadParameter("it must lie between 0 and 1", param_hint="--min-confidence")
    if output is not None:
        check_target(output)
        if review_path is not None and os.path.realpath(output) == os.path.realpath(review_path):
            raise AfterdiveError(output, "this is the review file; give the table another name")
    with redirect_stdout(sys.stderr):
        detector = load_detector(spec)
    pictures = [] if find_sources([path])[0] else picture_files(path, lambda _: None)
    if pictures and (stream or crs):
        raise AfterdiveError(path, "--stream and --crs are for a mission, and here are only pictures")
    warnings: list[str] = []
    with ExitStack() as stack:
        recording = None if pictures else stack.enter_context(opened(path, crs))
        streams = [] if recording is None else _streams(recording, stream)
        marking, sources = (
            (marking_of(pictures), pictures) if recording is None else (recording.marking, recording.files)
        )
        review = None if review_path is None else named_review(review_path, recording, create=True)
        found = [d for d in _search(path, streams, detector, warnings) if (d.confidence or 0) >= min_confidence]
        if output is not None:
            export_detections(found, marking, output, [*sources, *(protected(review, recording) if review else [])])
        summary = counted(len(found), "detection")
        if review is not None:
            review.subject.marking = highest([review.subject.marking, marking])
            added = review.add_new(f"detect with {detector.name}", not_yet_called(review, found))
            summary += f", {added:,} new in {review.path.name}"
            review.save()
    terminal.warn(warnings)
    if output is None and review is None:
        write_detections(found, marking, sys.stdout, "\n")
    else:
        click.echo(terminal.plain(summary))


COMMANDS: list[click.Command] = [detect]
