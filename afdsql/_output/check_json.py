"""A run of checks, and their history, as JSON."""

from typing import Any

from afdsql._check_records import CheckHistory, CheckResult, CheckRun, TrendPoint
from afdsql._output.json_format import FORMAT_VERSION, dumps, group


def check_run(result: CheckRun) -> str:
    return dumps(
        {
            "format_version": FORMAT_VERSION,
            "path": result.path,
            "time": result.time.isoformat(),
            "status": result.status,
            "exit_code": result.exit_code,
            "checks": [_check(check) for check in result.checks],
            "errors": result.errors,
            "notes": result.notes,
        }
    )


def check_history(result: CheckHistory) -> str:
    checks = [
        {"name": trend.name, "measure": trend.measure, "trend": [*map(_point, trend.points)]}
        for trend in result.trends
    ]
    return dumps({"format_version": FORMAT_VERSION, "path": result.path, "checks": checks})


def _check(check: CheckResult) -> dict[str, Any]:
    return {
        **vars(check),
        "fail": dict(check.fail),
        "warn": dict(check.warn),
        "groups": [group(one) for one in check.groups],
        "baseline": check.baseline and _point(check.baseline),
        "trend": [_point(point) for point in check.trend],
    }


def _point(point: TrendPoint) -> dict[str, Any]:
    return {**vars(point), "time": point.time.isoformat()}
