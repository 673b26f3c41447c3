"""`practice-server`."""

import typer

commands = typer.Typer()
