"""What the library says while it works, through `logging`; the command line shows it."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from afdsql._text import printable

NOTES = logging.getLogger("afdsql.notes")
DETAILS = logging.getLogger("afdsql.details")
PROGRESS = logging.getLogger("afdsql.progress")

_collected: ContextVar[list[str] | None] = ContextVar("notes", default=None)


def note(text: str) -> None:
    """Tell the user of something guessed, skipped or renamed, once a run."""
    text = printable(text)
    notes = _collected.get()
    if notes is not None:
        if text in notes:
            return
        notes.append(text)
    NOTES.warning("%s", text)


@contextmanager
def collecting_notes() -> Iterator[list[str]]:
    notes: list[str] = []
    token = _collected.set(notes)
    try:
        yield notes
    finally:
        _collected.reset(token)


def detail(text: str) -> None:
    """Say something that only `--verbose` shows."""
    DETAILS.debug("%s", text)


@contextmanager
def timed(step: str) -> Iterator[None]:
    started = time.perf_counter()
    yield
    detail(f"{step}: {time.perf_counter() - started:.2f} s")


def progress(activity: str, done: int = 0, total: int = 0) -> None:
    PROGRESS.debug("%s", f"{activity} {done:,}/{total:,}" if total else activity)
