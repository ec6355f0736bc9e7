"""JSON, for programs. Keys are only ever added; `format_version` would mark any other change."""

import json
from typing import Any

from afdsql._records import (
    DEPENDENCY_FIELDS,
    Column,
    Dependency,
    Group,
    Origin,
    Profile,
    Score,
    Violations,
)

FORMAT_VERSION = 1


def profile(result: Profile) -> str:
    return dumps(
        {
            **_origin(result),
            "measure": result.measure,
            "min_score": result.min_score,
            **_table(result.rows, result.columns),
            "dependencies": [_dependency(found) for found in result.dependencies],
        }
    )


def score(result: Score) -> str:
    table = _table(result.table_rows, result.columns)
    return dumps({**_origin(result), **table, "dependencies": [_dependency(result)]})


def violations(result: Violations) -> str:
    return dumps(
        {
            **_origin(result),
            **_dependency(result),
            "violating_groups": result.violating_groups,
        }
    )


def dumps(document: dict[str, Any]) -> str:
    # ASCII only, so that no byte of it can be a terminal's control character.
    return json.dumps(document, indent=2, default=str) + "\n"


def group(one: Group) -> dict[str, Any]:
    return {**vars(one), "counts": [vars(value) for value in one.counts]}


def _origin(origin: Origin) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "source": origin.source,
        "table": origin.table,
        "options": dict(origin.options),
        "notes": origin.notes,
    }


def _table(rows: int, columns: tuple[Column, ...]) -> dict[str, Any]:
    return {"rows": rows, "columns": [vars(column) for column in columns]}


def _dependency(found: Dependency) -> dict[str, Any]:
    return {
        **{name: getattr(found, name) for name in ("lhs", "rhs", *DEPENDENCY_FIELDS)},
        "scores": dict(found.scores),
        "groups": [group(one) for one in found.groups],
    }
