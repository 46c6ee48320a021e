"""The command that runs a detector."""

import click

COMMANDS: list[click.Command] = []
