"""`send`, `cancel` and `sync`."""

import typer

commands = typer.Typer()
