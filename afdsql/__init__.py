"""Find, rank and guard the functional dependencies that almost hold in a table.

The names in `__all__` are the public interface. Every module below this one is private.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

__version__ = "0.1.0"

if _TYPE_CHECKING:
    from afdsql._api import profile, score, sql, violations
    from afdsql._check_records import CheckResult, CheckRun, TrendPoint
    from afdsql._checks.run import check
    from afdsql._errors import AfdsqlError
    from afdsql._output import render
    from afdsql._records import (
        Column,
        Dependency,
        Group,
        Profile,
        Score,
        ValueCount,
        Violations,
    )

__all__ = [
    "AfdsqlError",
    "CheckResult",
    "CheckRun",
    "Column",
    "Dependency",
    "Group",
    "Profile",
    "Score",
    "TrendPoint",
    "ValueCount",
    "Violations",
    "check",
    "profile",
    "render",
    "score",
    "sql",
    "violations",
]

# Names load on first use, so that `afdsql --help` does not wait for DuckDB.
_HOMES = {
    "_api": ("profile", "score", "sql", "violations"),
    "_check_records": ("CheckResult", "CheckRun", "TrendPoint"),
    "_checks.run": ("check",),
    "_errors": ("AfdsqlError",),
    "_output": ("render",),
    "_records": ("Column", "Dependency", "Group", "Profile", "Score", "ValueCount", "Violations"),
}


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


if not _TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(_import_module(f"afdsql.{module}"), name)
        raise AttributeError(f"module 'afdsql' has no attribute {name!r}")
