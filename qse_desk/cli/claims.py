"""`claim` and `evidence`."""

import typer

commands = typer.Typer()
