"""The page of a run of checks."""

from collections import Counter

from afdsql._check_records import STATUSES, CheckRun
from afdsql._output.html import page, trend
from afdsql._text import without_quotations


def check_run(result: CheckRun) -> str:
    worst_first = sorted(result.checks, key=lambda check: -STATUSES.index(check.status))
    has_values = any(check.groups for check in result.checks)
    return page.document(
        "check_run.html",
        ["check_run.css"],
        [],
        result=result,
        checks=worst_first,
        counts=Counter(check.status for check in result.checks),
        notes=result.notes if has_values else list(map(without_quotations, result.notes)),
        trend=trend,
    )
