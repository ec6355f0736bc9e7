"""The page of a run of checks, in a real browser."""

from dataclasses import replace

import pytest

import afdsql
from tests.report.made import HOSTILE, group
from tests.support import cli, write_csv

CHECKS = """\
version: 1
source: t.csv
history: history.sqlite
checks:
  - {name: steady, lhs: [b], rhs: a}
  - {name: slipping, lhs: [a], rhs: b, warn: {max_rows_to_fix: 1}, fail: {min_score: 0.1}}
  - {name: drifting, lhs: [a], rhs: b, fail: {min_score: 0.95}}
  - {name: broken, lhs: [nowhere], rhs: b}
"""


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """The last of four runs: clean, emptied, and then with more and more typos."""
    folder = tmp_path_factory.mktemp("checks")
    (folder / "checks.yml").write_text(CHECKS)
    for copies, typos in ((100, 0), (0, 0), (100, 1), (100, 20)):
        rows = [[1, "one"], [2, "two"]] * copies + [[1, "onx"]] * typos
        write_csv(folder / "t.csv", ["a", "b"], rows)
        result = afdsql.check(folder / "checks.yml")
    return result


def test_lists_the_worst_first_with_each_trend(visit, run):
    page = visit(run, java_script_enabled=False)
    assert page.inner_text("h1") == "1 of 4 checks failed"
    assert page.locator(".what b").all_inner_texts() == ["broken", "drifting", "slipping", "steady"]
    drifting = page.locator(".check.fail")
    marks = drifting.locator(".mark").all()
    assert [mark.get_attribute("class")[5:] for mark in marks] == ["pass", "fail", "pass", "fail"]
    limit = drifting.locator(".rule path").bounding_box()["y"]
    assert marks[0].bounding_box()["y"] < limit < marks[3].bounding_box()["y"]
    drifting.locator("summary").click()
    assert drifting.locator(".minority q").all_inner_texts() == ["onx"]
    assert drifting.locator(".runs tbody tr").count() == 4


def test_users_text_stays_text_on_a_phone(visit, run):
    checks = tuple(
        replace(run.checks[2], name=x, message=x, where=x, lhs=(x,), groups=(group(x, x, None),))
        for x in HOSTILE
    )
    page = visit(replace(run, checks=checks, errors=tuple(HOSTILE), path=HOSTILE[3]), width=360)
    for summary in page.locator("summary").all():
        summary.click()
    for place in (".what b", ".message", ".majority q", "#errors li"):
        assert page.locator(place).all_text_contents() == HOSTILE
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_thousands_of_checks_keep_their_failures_within_the_size(run):
    html = afdsql.render(replace(run, checks=run.checks[:1] * 5000 + run.checks), "html")
    assert len(html.encode()) < 3_000_000
    assert "drifting" in html and "more checks left out" in html


def test_the_command_line_can_leave_values_out(run, tmp_path):
    cli("check", run.path, "--no-values", "-o", tmp_path / "report.html", code=2)
    html = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "drifting" in html and "<q>" not in html


def test_a_notebook_shows_a_row_a_check(visit, run):
    for result, statuses in ((run, ["pass", "warn", "fail", "error"]), (run.checks[1], ["warn"])):
        page = visit(result._repr_html_())
        assert page.locator("td:nth-child(2)").all_inner_texts() == statuses
