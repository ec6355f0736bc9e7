"""Results as plain tables, which take a notebook's own style."""

from afdsql._check_records import CheckResult, CheckRun
from afdsql._output.folding import fold
from afdsql._output.html import page
from afdsql._records import Dependency, Profile

MOST_ROWS = 50


def fragment(result: object) -> str | None:
    """None leaves a result to its `repr`."""
    if isinstance(result, Profile):
        return _table("profile", result=result, folded=fold(result))
    if isinstance(result, Dependency):
        return _table("dependency", result=result)
    if isinstance(result, CheckRun):
        return _table("checks", checks=result.checks, errors=result.errors)
    if isinstance(result, CheckResult):
        return _table("checks", checks=[result], errors=())
    return None


def _table(kind: str, **context: object) -> str:
    return page.render(f"notebook/{kind}.html", most=MOST_ROWS, **context)
