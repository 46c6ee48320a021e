"""The report that is handed over: summary, charts and a sheet for each contact, as HTML or PDF."""

from collections.abc import Iterable
from pathlib import Path

from afterdive.export.listing import Listing
from afterdive.export.report.content import compose
from afterdive.model.errors import AfterdiveError, Progress, no_progress
from afterdive.model.files import replacing
from afterdive.model.recording import Recording
from afterdive.review.review import Review


def write_report(
    review: Review,
    recording: Recording | None,
    target: Path,
    sources: Iterable[Path],
    *,
    confirmed_only: bool = False,
    crs: str | None = None,
    progress: Progress = no_progress,
) -> list[str]:
    """Writes the format that the suffix names. Returns what the user should know about the result."""
    if target.suffix.lower() == ".pdf":
        from afterdive.export.report.pdf import write
    elif target.suffix.lower() in (".html", ".htm"):
        from afterdive.export.report.html import write
    else:
        raise AfterdiveError(target, "a report is written as .html or .pdf")
    listing = Listing(review, recording, confirmed_only, crs)
    with replacing(target, listing.protected(sources)) as scratch:
        notes = write(scratch, compose(listing, progress), progress)
        progress(1)
    return [*listing.notes(), *listing.picture_notes(), *notes]
