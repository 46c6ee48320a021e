"""Commands that hand a review over."""

from collections.abc import Callable
from pathlib import Path

import click

from app import terminal
from app.commands.options import crs_option, mission_option, output_option, protected, review_option, reviewing

confirmed_option = click.option("--confirmed", is_flag=True, help="Leave out the calls that are still open.")


def _hand_over(
    write: Callable[..., list[str]],
    review_path: Path,
    output: Path,
    confirmed: bool,
    mission: Path | None,
    crs: str | None,
) -> None:
    with reviewing(review_path, mission, crs) as (review, recording), terminal.progress_bar("Writing") as progress:
        sources = protected(review, recording)
        notes = write(review, recording, output, sources, confirmed_only=confirmed, crs=crs, progress=progress)
    terminal.warn(notes)


@click.command("export")
@review_option
@output_option
@click.option("--yolo", is_flag=True, help="Write a YOLO training set; the output is then a folder.")
@confirmed_option
@mission_option
@crs_option
def export(review_path: Path, output: Path, yolo: bool, confirmed: bool, mission: Path | None, crs: str | None) -> None:
    """Write the contacts, and the calls still open, as .csv, .geojson, .gpkg, .kmz or .gpx."""
    from afterdive.export.contacts import export_contacts
    from afterdive.export.yolo import export_yolo

    _hand_over(export_yolo if yolo else export_contacts, review_path, output, confirmed, mission, crs)


@click.command()
@review_option
@output_option
@confirmed_option
@mission_option
@crs_option
def report(review_path: Path, output: Path, confirmed: bool, mission: Path | None, crs: str | None) -> None:
    """Write a summary, a chart and a sheet for each contact, as .html or .pdf."""
    from afterdive.export.report import write_report

    _hand_over(write_report, review_path, output, confirmed, mission, crs)


COMMANDS: list[click.Command] = [report]
CONTACTS_COMMANDS: list[click.Command] = [export]
