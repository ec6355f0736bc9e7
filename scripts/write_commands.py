"""Writes docs/commands.md from the commands' own help."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import typer

from afdsql._cli import app

PAGE = Path(__file__).resolve().parent.parent / "docs" / "commands.md"
INTRODUCTION = """\
# Commands

<!-- Written by scripts/write_commands.py. -->

Results go to standard output, or with `--output` to a file, which is replaced whole or not at all.
Notes, errors and progress go to standard error; progress only on a terminal.

| exit code | meaning |
|---|---|
| 0 | Success. |
| 1 | A check failed. |
| 2 | Anything that kept the command from answering, Ctrl-C included. |
"""


def helps(command: Any, name: str, parent: Any = None) -> Iterator[tuple[str, str]]:
    """The path and the help of each command that does something."""
    context = command.context_class(command, parent, name, terminal_width=96)
    children = getattr(command, "commands", {})
    if not children:
        yield context.command_path, command.get_help(context)
    for child in children:
        yield from helps(children[child], child, context)


def page() -> str:
    found = helps(typer.main.get_command(app), "afdsql")
    return INTRODUCTION + "".join(f"\n## {path}\n\n```text\n{text}\n```\n" for path, text in found)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
