"""The commands `check` and `history`."""

import typer

app = typer.Typer()
