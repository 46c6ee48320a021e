"""Commands that hand a review over."""

from pathlib import Path

import click

from app import terminal
from app.commands.options import crs_option, output_option, review_option


@click.command("export")
@review_option
@output_option
@crs_option
def export_contacts(review_path: Path, output: Path, crs: str | None) -> None:
    """Write the contacts as .csv or .geojson."""
    from afterdive.export.contacts import export_contacts as write
    from afterdive.review.review import Review

    review = Review.load(review_path)
    sources = [review_path, *(review_path.with_name(name) for name in review.subject.files)]
    terminal.warn(write(review.contacts, review.subject.marking, output, sources, crs))


COMMANDS: list[click.Command] = []
CONTACTS_COMMANDS: list[click.Command] = [export_contacts]
