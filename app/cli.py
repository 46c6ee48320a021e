"""The `afterdive` command. Each command imports what it needs, so that `info` never waits for Qt."""

import io
import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import click

import afterdive
from afterdive.analysis.contrast import PALETTES
from afterdive.analysis.gain import Gain, GainMode
from afterdive.analysis.geolocation import AltitudeSource, as_pings
from afterdive.formats.registry import find_source
from afterdive.model.errors import AfterdiveError
from afterdive.model.recording import Recording
from afterdive.model.text import counted
from app import terminal

FINDINGS, REFUSED, INTERRUPTED = 1, 2, 130

_PATH = click.Path(path_type=Path, readable=False)
_path = click.argument("path", type=_PATH)
_stream = click.option("--stream", metavar="ID", help="Which stream; needed where there are several.")
_crs = click.option("--crs", metavar="EPSG:n", help="The system of projected positions in a file that names none.")
_output = click.option("-o", "--output", type=_PATH, required=True, help="The file to write.")
_altitude = click.option(
    "--altitude",
    type=click.Choice([source.value for source in AltitudeSource]),
    default="logged",
    show_default=True,
    help="Which altitude to use where there are both.",
)


class _Commands(click.Group):
    """Takes a first word that is no command as a path to open."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        if args[:1] == ["--crs"] and len(args) > 2 and args[2] in self.commands:
            args = [*args[2:], *args[:2]]
        if not args or args[0] not in (*self.commands, *ctx.help_option_names, "--version"):
            args = ["open", *args]
        return super().parse_args(ctx, args)


@click.group(
    cls=_Commands, subcommand_metavar="[PATH... | COMMAND]", context_settings={"help_option_names": ["-h", "--help"]}
)
@click.version_option(afterdive.__version__, prog_name="afterdive")
def cli() -> None:
    """Review what an underwater vehicle recorded.

    With no command, opens each PATH in the window. A PATH is a file, or a folder that holds one mission.
    """


@contextmanager
def _opened(path: Path, crs: str | None, *, quiet: bool = False) -> Iterator[Recording]:
    """Warnings follow the work, so that a refusal stays at one line."""
    try:
        with afterdive.open(path, crs=crs) as recording:
            yield recording
    except AfterdiveError as error:
        raise AfterdiveError(error.path or path, error.cause) from error
    terminal.warn([] if quiet else recording.warnings)


@cli.command("open", hidden=True)
@click.argument("paths", nargs=-1, type=_PATH)
@_crs
def open_window(paths: tuple[Path, ...], crs: str | None) -> None:
    """Open the window."""
    for path in paths:
        if not path.exists():
            raise AfterdiveError(path, "no such file, folder or command (see afterdive --help)")
    from app import launch

    launch.run(paths, crs)


@cli.command()
@click.option("-o", "--output", type=_PATH, help="Only write it, to this folder.")
def demo(output: Path | None) -> None:
    """Open the simulated mission."""
    if output is None:
        from app import launch

        launch.run((), None, demo=True)
    else:
        from afterdive.demo.mission import write_demo

        with terminal.progress_bar("Simulating") as progress:
            write_demo(output, progress)


@cli.command()
@_path
@click.option("--json", "as_json", is_flag=True, help="Print it as JSON.")
@_crs
def info(path: Path, as_json: bool, crs: str | None) -> None:
    """Say what a mission holds."""
    with _opened(path, crs, quiet=as_json) as recording:
        if as_json:
            click.echo(json.dumps(terminal.info_json(recording), indent=2))
        else:
            click.echo("\n".join(map(terminal.plain, terminal.info_lines(recording))))


@cli.command()
@_path
@_crs
def validate(path: Path, crs: str | None) -> None:
    """List each departure from the specification. Exits with 1 if there is any."""
    with terminal.progress_bar("Checking") as progress:
        findings = find_source(path).validate(progress)
    for finding in findings:
        click.echo(terminal.plain(str(finding)))
    click.echo(f"{path}: {counted(len(findings), 'finding')}", err=True)
    if findings:
        sys.exit(FINDINGS)


@cli.command()
@_path
@_stream
@click.option("--at", required=True, metavar="I,J,K", help="Channel, ping and sample, counted from 0.")
@_altitude
@_crs
def locate(path: Path, stream: str | None, at: str, altitude: str, crs: str | None) -> None:
    """Give the position and time of one sample, as JSON."""
    try:
        channel, ping, sample = map(int, at.split(","))
    except ValueError:
        raise AfterdiveError(path, f"--at takes three whole numbers, as in 1,270,300, not '{at}'") from None
    with _opened(path, crs) as recording:
        location = afterdive.locate(recording.stream(stream), (channel, ping, sample), altitude=altitude)
        click.echo(
            json.dumps(terminal.location_json(location) | {"classification": recording.classification}, indent=2)
        )
    if location.altitude_m is None and location.slant_range_m is not None:
        terminal.warn(["no altitude is logged and no bottom was found: the slant range stands in for the ground range"])


@cli.command()
@_path
@_stream
@_output
@click.option("--banner", is_flag=True, help="Draw the marking above and below a picture.")
@click.option("--gain", type=click.Choice([mode.value for mode in GainMode]), default="egn", show_default=True)
@click.option("--palette", type=click.Choice(list(PALETTES)), default="grey", show_default=True)
@_altitude
@_crs
def export(
    path: Path, stream: str | None, output: Path, banner: bool, gain: str, palette: str, altitude: str, crs: str | None
) -> None:
    """Write a stream as an array (.npy) or a picture (.png)."""
    from afterdive.analysis.waterfall import Processing
    from afterdive.export.pings import PictureStyle, export_pings

    processing = Processing(Gain(GainMode(gain)), altitude=AltitudeSource(altitude))
    style = PictureStyle(processing, palette=palette, banner=banner)
    with _opened(path, crs) as recording, terminal.progress_bar("Exporting") as progress:
        export_pings(recording, as_pings(recording.stream(stream)), output, style, progress)


@cli.command()
@_path
@_stream
@_output
@_crs
def screenshot(path: Path, stream: str | None, output: Path, crs: str | None) -> None:
    """Save a picture of the main window, once it has drawn."""
    from app import launch

    with _opened(path, crs) as recording:
        launch.screenshot(recording, None if stream is None else recording.stream(stream), output)


@cli.command()
@_path
@_output
@_crs
def convert(path: Path, output: Path, crs: str | None) -> None:
    """Write a mission's pings as MSHDF 2.0."""
    from afterdive.export.convert import convert as write

    with _opened(path, crs) as recording, terminal.progress_bar("Converting") as progress:
        notes = write(recording, output, progress)
    terminal.warn(notes)


@cli.group(no_args_is_help=False)
def contacts() -> None:
    """Work with the contacts in a review file."""


@contacts.command("export")
@click.option("--review", "review_path", type=_PATH, required=True, help="The review file.")
@_output
@_crs
def export_contacts(review_path: Path, output: Path, crs: str | None) -> None:
    """Write the contacts as .csv or .geojson."""
    from afterdive.export.contacts import export_contacts as write
    from afterdive.review.review import Review

    review = Review.load(review_path)
    sources = [review_path, *(review_path.with_name(name) for name in review.subject.files)]
    terminal.warn(write(review.contacts, review.subject.marking, output, sources, crs))


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    try:
        cli(prog_name="afterdive", standalone_mode=False)
    except (AfterdiveError, click.ClickException) as error:
        message = error.format_message() if isinstance(error, click.ClickException) else str(error)
        click.echo(f"afterdive: {terminal.plain(message)}", err=True)
        sys.exit(REFUSED)
    except click.Abort:
        sys.exit(INTERRUPTED)
