"""A run of checks as Markdown, for a pull request or a job's summary."""

from afdsql._check_records import CheckResult, CheckRun
from afdsql._output import check_wording
from afdsql._output.layout import sections
from afdsql._output.markdown import groups_table, table, text


def check_run(result: CheckRun) -> str:
    rows = (
        [_status(check), text(check.name), *check_wording.figures(check)] for check in result.checks
    )
    return sections(
        [f"# {check_wording.summary(result).removesuffix('.')}"],
        *([f"**Error:** {text(error)}"] for error in result.errors),
        table(["Status", "Check", "Score", "Rows to fix", "Rows used"], rows, text_columns=2),
        *(_details(check) for check in result.checks if check.status != "pass"),
    )


def _status(check: CheckResult) -> str:
    return "pass" if check.status == "pass" else f"**{check.status}**"


def _details(check: CheckResult) -> list[str]:
    lines = [f"## {check.status.capitalize()}: {text(check.name)}", ""]
    lines += [f"Checked {text(check_wording.subject(check))}.", "", text(check.message)]
    if check.groups:
        lines += ["", check_wording.extent(check), ""]
        lines += groups_table(check.lhs, check.rhs, check.groups)
    if check.failed_rows:
        lines += ["", f"The rows to fix are in {text(check.failed_rows)}"]
    return lines
