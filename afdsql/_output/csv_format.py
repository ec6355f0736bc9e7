"""CSV, for spreadsheets."""

import csv
import io
from collections.abc import Iterable, Sequence

from afdsql._records import Profile, Score, Violations, dependency_rows, group_rows
from afdsql._spreadsheets import defused
from afdsql._text import printable_lines


def profile(result: Profile) -> str:
    return table(*dependency_rows(result.dependencies))


def score(result: Score) -> str:
    return table(*dependency_rows([result]))


def violations(result: Violations) -> str:
    return table(*group_rows(result))


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows([_cell(value) for value in row] for row in (header, *rows))
    return text.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    return printable_lines(defused(value)) if isinstance(value, str) else value
