"""A small table that can drift, and checks files about it."""

import textwrap

import pytest

import afdsql
from tests.support import write_csv

SECRET = "hunter2-s3cret"


def write_table(folder, wrong=0, rows=200, name="data.csv"):
    """zip -> city, but for `wrong` rows. With g3 the score is 1 - wrong / rows."""
    return write_csv(
        folder / name,
        ["id", "zip", "city", "country"],
        [
            [row, row % 10, f"Typo{row}" if row < wrong else f"City{row % 10}", "US"]
            for row in range(rows)
        ],
    )


def write_checks(folder, *entries, top="source: data.csv", name="checks.yml"):
    """Each entry is what a check on zip -> city adds to that, or a whole check in braces."""
    lines = ["version: 1", textwrap.dedent(top).strip(), "checks:"]
    for entry in entries or [""]:
        lines.append(
            f"  - {entry if entry.startswith('{') else f'{{lhs: zip, rhs: city, {entry}}}'}"
        )
    (folder / name).write_text("\n".join(lines) + "\n", encoding="utf-8")
    return folder / name


def statuses(path, **keywords):
    return [check.status for check in afdsql.check(path, **keywords).checks]


def refusal(path, **keywords):
    with pytest.raises(afdsql.AfdsqlError) as caught:
        afdsql.check(path, **keywords)
    return str(caught.value)
