"""The page of a run of checks."""

from collections import Counter

from afdsql._check_records import STATUSES, CheckRun
from afdsql._output.html import page, trend


def check_run(result: CheckRun) -> str:
    worst_first = sorted(result.checks, key=lambda check: -STATUSES.index(check.status))
    return page.document(
        "check_run.html",
        ["check_run.css"],
        [],
        result=result,
        checks=worst_first,
        counts=Counter(check.status for check in result.checks),
        trend=trend,
    )
