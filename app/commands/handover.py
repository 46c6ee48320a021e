"""Commands that hand a review over."""

from pathlib import Path

import click

from app import terminal
from app.commands.options import crs_option, mission_option, output_option, protected, review_option, reviewing

confirmed_option = click.option("--confirmed", is_flag=True, help="Leave out the calls that are still open.")


@click.command("export")
@review_option
@output_option
@confirmed_option
@mission_option
@crs_option
def export_contacts(review_path: Path, output: Path, confirmed: bool, mission: Path | None, crs: str | None) -> None:
    """Write the contacts, and the calls still open, as .csv or .geojson."""
    from afterdive.export.contacts import export_contacts as write

    with reviewing(review_path, mission, crs) as (review, recording), terminal.progress_bar("Exporting") as progress:
        sources = protected(review, recording)
        notes = write(review, recording, output, sources, confirmed_only=confirmed, crs=crs, progress=progress)
    terminal.warn(notes)


COMMANDS: list[click.Command] = []
CONTACTS_COMMANDS: list[click.Command] = [export_contacts]
