"""Commands that bring calls in and score them."""

import click

COMMANDS: list[click.Command] = []
CONTACTS_COMMANDS: list[click.Command] = []
