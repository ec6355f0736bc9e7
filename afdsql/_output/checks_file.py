"""A profile as a checks file that passes today."""

import math
import os
import re
import textwrap
from decimal import ROUND_FLOOR, Decimal

from afdsql._check_syntax import MAX_BYTES, MAX_CHECKS, STANDARD_INPUT, VERSION, anchored, escaped
from afdsql._errors import AfdsqlError
from afdsql._measures import MEASURES
from afdsql._output import wording
from afdsql._output.commands import ROW_OPTIONS, is_object
from afdsql._records import Dependency, Profile
from afdsql._secrets import MASK
from afdsql._text import counted, printable

# A check fails once the errors have grown by about this share and this many rows.
_GROWTH, _SPARE_ROWS = 0.5, 5
_MOST_SLACK = 0.05
_PLAIN = re.compile(r"[^\W\d][\w.-]*(?: [\w.-]+)*|/[\w./-]+")
_NOT_TEXT = {"y", "n", "yes", "no", "on", "off", "true", "false", "null"}
_MASKED = re.compile(rf"(?:([\w-]+)=|:){re.escape(MASK)}")

_HEADER = """\
# Checks for {title}.
# Keep those that make sense, delete the rest, and run: afdsql check THIS_FILE
#
# A check with no limits must hold exactly. Under `fail` and `warn`, the limits are
# min_score, max_rows_to_fix, min_rows and, with a history, max_drop.
version: {version}
"""


def profile(result: Profile) -> str:
    worthy = [found for found in result.dependencies if not found.trivial and not found.lucky]
    if not worthy:
        raise AfdsqlError(
            "There is no check to write: the profile found no dependency, other than trivial or "
            "lucky ones. Lower --min-score, or try --top 10 or --max-lhs 2."
        )
    lines = [*_source(result), *_settings(result), "# history: history.sqlite", "", "checks:"]
    text = _HEADER.format(title=_comment(wording.title(result)), version=VERSION)
    text += "\n".join(lines) + "\n"
    # Violated dependencies first: they are what the profile's ranking is about.
    entries = (_entry(result, found, []) for found in sorted(worthy, key=lambda one: one.exact))
    text += "\n".join(entries)
    if len(worthy) > MAX_CHECKS or len(text.encode()) > MAX_BYTES:
        raise AfdsqlError(
            f"{counted(len(worthy), 'check')} are more than a checks file holds "
            f"({MAX_CHECKS:,}, in {MAX_BYTES:,} bytes). Narrow the profile with --top, "
            "--min-score or --column."
        )
    return text


def check_entry(profile: Profile, dependency: Dependency) -> str:
    """One entry for the `checks` list of any file whose source is the profile's."""
    return _entry(profile, dependency, _settings(profile))


def _entry(result: Profile, found: Dependency, settings: list[str]) -> str:
    rhs = _scalar(found.rhs[0]) if len(found.rhs) == 1 else _list(found.rhs)
    lines = [f"lhs: {_list(found.lhs)}", f"rhs: {rhs}", *settings]
    if found.exact:
        today = f"holds on all {counted(found.rows, 'row')}"
    else:
        score = found.scores[result.measure]
        today = f"{MEASURES[result.measure].label} {wording.score_text(score)}, with "
        today += f"{found.rows_to_fix:,} of {counted(found.rows, 'row')} to fix"
        lines += _limits(score, found.rows_to_fix)
    return f"  # Today: {today}.\n  - " + textwrap.indent("\n".join(lines), "    ").lstrip() + "\n"


def _limits(score: float, rows_to_fix: int) -> list[str]:
    """
    >>> _limits(0.988, 12)
    ['fail: {min_score: 0.977}', 'warn: {min_score: 0.982}']
    """
    if score < 2 * _MOST_SLACK:
        # So low a score has no room to fall.
        most = math.ceil(rows_to_fix * (1 + _GROWTH)) + _SPARE_ROWS
        return [f"fail: {{max_rows_to_fix: {most}}}"]
    slack = min((1 - score) * (_GROWTH + _SPARE_ROWS / rows_to_fix), _MOST_SLACK)
    step = Decimal(1).scaleb(math.floor(math.log10(slack)) - 1)
    return [
        f"{level}: {{min_score: {Decimal(repr(score - drop)).quantize(step, ROUND_FLOOR):f}}}"
        for level, drop in (("fail", slack), ("warn", slack / 2))
    ]


def _source(result: Profile) -> list[str]:
    if is_object(result):
        return [
            "# The profile was of a Python object. Name a source here, or pass the object:",
            "# afdsql.check(THIS_FILE, source=...)",
            "# source: table.parquet",
        ]
    source = anchored(result.source, os.getcwd())
    is_stream = os.path.exists(source) and not (os.path.isfile(source) or os.path.isdir(source))
    if source == STANDARD_INPUT or is_stream or source.startswith(("/dev/stdin", "/dev/fd/")):
        return [
            "# The profile read a pipe. Pipe the table into afdsql check, or name a source here.",
            f"source: {_scalar(STANDARD_INPUT)}",
        ]
    if os.path.isabs(source):
        comment = "# A relative path would be relative to this file."
        return [comment, f"source: {_scalar(escaped(source))}"]
    variables: list[str] = []

    def variable(match: re.Match[str]) -> str:
        name = "AFDSQL_" + re.sub(r"\W", "_", match[1] or "password", flags=re.ASCII).upper()
        variables.append(name if name not in variables else f"{name}_{len(variables) + 1}")
        return f"{match[0].removesuffix(MASK)}${{{variables[-1]}}}"

    line = f"source: {_scalar(_MASKED.sub(variable, escaped(source)))}"
    if not variables:
        return [line]
    return [
        f"# This file holds no secret. Set {' and '.join(variables)} in the environment,",
        "# spelled as in the URL.",
        line,
    ]


def _settings(result: Profile) -> list[str]:
    settings = {"table": result.table} if result.table else {}
    settings |= {key: result.options[key] for key in ROW_OPTIONS if key in result.options}
    settings["measure"] = result.measure
    if result.measure == "sfi" and "alpha" in result.options:
        settings["alpha"] = result.options["alpha"]
    return [f"{_scalar(key)}: {_value(key, value)}" for key, value in settings.items()]


def _value(key: str, value: object) -> str:
    if isinstance(value, tuple):
        return _list(value)
    if isinstance(value, str):
        return _scalar(escaped(value) if key in ("table", "where") else value)
    return str(value).lower()


def _list(texts: tuple[str, ...]) -> str:
    return f"[{', '.join(map(_scalar, texts))}]"


def _scalar(text: str) -> str:
    r"""Text that every YAML parser reads back as the same text.

    >>> print(_scalar("zip code"), _scalar("no"), _scalar("2024"), _scalar('a "b"\n'))
    zip code "no" "2024" "a \"b\"\n"
    """
    if _PLAIN.fullmatch(text) and text.lower() not in _NOT_TEXT:
        return text
    return '"' + _comment(text.replace("\\", "\\\\").replace('"', '\\"')) + '"'


def _comment(text: str) -> str:
    return "".join(
        character if character.isprintable() else character.encode("unicode_escape").decode()
        for character in printable(text)
    )
