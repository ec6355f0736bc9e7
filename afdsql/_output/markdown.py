"""Markdown, for a pull request or a wiki."""

import re
from collections.abc import Iterable, Sequence

from afdsql._measures import MEASURES
from afdsql._output import wording
from afdsql._output.commands import violations_command
from afdsql._output.folding import fold
from afdsql._output.layout import sections
from afdsql._records import Dependency, Group, Profile, Score, Violations
from afdsql._text import counted, printable

# An underscore between letters is no emphasis, and column names are full of them.
_MARKUP = re.compile(r"[\\`*\[\]|~#$]|(?<![^\W_])_|_(?![^\W_])|:(?=//)|(?<=(?i:www))\.")
_LIST_ITEM = re.compile(r"^ *(?:(?=[-+=])|\d+(?=[.)](?: |$)))")
_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;"})


def profile(result: Profile) -> str:
    folded = fold(result)
    measures = wording.shown_measures(result)
    if folded.violated:
        ranked = table(
            ["Left side", "Right side", *(MEASURES[name].label for name in measures)]
            + ["Rows to fix", "Rows used"],
            (
                [wording.side(found.lhs, text), wording.side(found.rhs, text)]
                + [wording.score_text(found.scores[name]) for name in measures]
                + [f"{found.rows_to_fix:,}", f"{found.rows:,}"]
                for found in folded.violated
            ),
            text_columns=2,
        )
        command = violations_command(result, folded.violated[0])
        ranked += ["", "See the rows that break the first:", "", f"    {command}"]
    else:
        ranked = [wording.nothing_violated(result)]
    exact = [" ↔ ".join(map(text, group)) for group in folded.equivalent] + [
        f"{wording.side(lhs, text)} → {', '.join(map(text, right_sides))}"
        for lhs, right_sides in folded.determined.items()
    ]
    others = [f"{role}: {', '.join(map(text, names))}" for role, names in folded.roles.items()]
    if folded.lucky:
        others.append(wording.lucky_line(folded.lucky))
    return sections(
        [f"# {text(wording.title(result))}", "", f"{wording.size(result)}."],
        [f"## {wording.violated_heading(result)}", "", *ranked],
        _list("Hold exactly", exact),
        _list("Left out", others),
    )


def score(result: Score) -> str:
    rows = (
        [f"`{name}`", measure.meaning, wording.score_text(result.scores[name], 6)]
        for name, measure in MEASURES.items()
    )
    return sections(
        _statement(result), table(["Measure", "Meaning", "Score"], rows, text_columns=2)
    )


def violations(result: Violations) -> str:
    if result.exact:
        return sections(_statement(result))
    extent = f"The worst {len(result.groups):,} of {counted(result.violating_groups, 'group')}:"
    return sections(
        _statement(result), [extent], groups_table(result.lhs, result.rhs, result.groups)
    )


def groups_table(lhs: Sequence[str], rhs: Sequence[str], groups: Iterable[Group]) -> list[str]:
    def values(row: Sequence[str | None]) -> str:
        return wording.values_text(row, lambda value: f"'{text(value)}'")

    rows = (
        [values(group.values), values(value.values), value.status, f"{value.rows:,}"]
        for group in groups
        for value in group.counts
    )
    header = [wording.side(lhs, text), wording.side(rhs, text), "Status", "Rows"]
    return table(header, rows, text_columns=3)


def text(users_text: str) -> str:
    r"""Users' text, such that it shows as typed, in a table cell too.

    >>> print(text("a|b <i>\n*c* snake_case"))
    a\|b &lt;i&gt;\\n\*c\* snake_case
    """
    escaped = _MARKUP.sub(r"\\\g<0>", printable(users_text)).translate(_ENTITIES)
    return _LIST_ITEM.sub(r"\g<0>\\", escaped)


def table(header: Sequence[str], rows: Iterable[Sequence[str]], *, text_columns: int) -> list[str]:
    """Cells are Markdown already. Those after the first `text_columns` align right."""
    rule = ["---" if number < text_columns else "--:" for number in range(len(header))]
    return [f"| {' | '.join(row)} |" for row in (header, rule, *rows)]


def _statement(found: Dependency) -> list[str]:
    sides = f"{wording.side(found.lhs, text)} → {wording.side(found.rhs, text)}"
    return [f"# {sides}", "", wording.verdict(found)]


def _list(heading: str, items: list[str]) -> list[str]:
    return [f"## {heading}", "", *(f"- {item}" for item in items)] if items else []
