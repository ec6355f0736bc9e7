import json
import os
import shutil
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

import pytest
from junitparser import Error, Failure, JUnitXml

import afdsql
from tests.checks.support import write_checks, write_table
from tests.support import COMMAND, cli, environment, write_csv

VERSION_1 = Path(__file__).parent / "version_1"
ENTRIES = [
    "name: passes, fail: {min_score: 0.5}",
    "name: warns, warn: {min_score: 1}",
    "name: fails",
    "name: breaks, source: absent.csv",
]


@pytest.fixture
def path(tmp_path):
    write_table(tmp_path, wrong=7)
    return write_checks(tmp_path, *ENTRIES, top="source: data.csv\nhistory: history.sqlite")


def test_table_and_markdown(path):
    run = afdsql.check(path)
    for format in ("table", "markdown"):
        text = afdsql.render(run, format)
        assert "4 checks: 1 passed, 1 warned, 1 failed, 1 could not run" in text
        assert "The worst 5 of 7 violating groups:" in text
        assert "'Typo0'" in text
        assert "There is no file" in text


@pytest.mark.parametrize(("fail_on", "warning"), [("fail", []), ("warn", [Failure])])
def test_junit_opens_in_a_junit_parser(path, fail_on, warning):
    text = afdsql.render(afdsql.check(path, fail_on=fail_on), "junit")
    [suite] = JUnitXml.fromstring(text.encode())
    assert (suite.tests, suite.failures, suite.errors) == (4, 1 + len(warning), 1)
    outcomes = {case.name: [type(result) for result in case.result] for case in suite}
    assert outcomes == {"passes": [], "warns": warning, "fails": [Failure], "breaks": [Error]}
    assert "Typo0" in list(suite)[2].result[0].text


def test_users_text_stays_text(tmp_path):
    nasty = '<b>]]>|"&\x1b[31m\n\uffff'
    write_csv(tmp_path / "data.csv", ["zip", "city"], [[nasty, nasty], [nasty, "x"]])
    run = afdsql.check(write_checks(tmp_path, f"name: {json.dumps(nasty)}"))
    [[case]] = JUnitXml.fromstring(afdsql.render(run, "junit").encode())
    assert case.name.startswith('<b>]]>|"&\\x1b')
    assert json.loads(afdsql.render(run, "json"))["checks"][0]["name"] == nasty
    assert "\x1b" not in afdsql.render(run)
    assert "<b>" not in afdsql.render(run, "markdown")


def test_the_command_line(path, tmp_path):
    done = cli("check", path, "-o", tmp_path / "out.json", code=2)
    checks = json.loads((tmp_path / "out.json").read_text())["checks"]
    assert [(one["status"], one["rows"], one["rows_to_fix"]) for one in checks] == [
        *((status, 200, 7) for status in ("pass", "warn", "fail")),
        ("error", None, None),
    ]
    assert "1 could not run" in done.stderr
    cli("check", path, "--only", "warns", "--fail-on", "warn", "--threads", "1", code=1)
    lines = cli("history", path, "--only", "warns", "-f", "csv").stdout.splitlines()
    assert [line.split(",")[3] for line in lines] == ["status", "warn", "warn"]


def test_a_reader_that_leaves_early_hides_no_failure(path):
    reading, writing = os.pipe()
    os.close(reading)
    command = [*COMMAND, "check", path, "--only", "fails"]
    assert subprocess.run(command, stdout=writing, env=environment()).returncode == 1
    os.close(writing)


def test_version_1_files_are_read_and_its_json_is_kept(tmp_path):
    """Nothing in the fixture may change: users hold files like these."""
    shutil.copytree(VERSION_1, tmp_path, dirs_exist_ok=True)
    with closing(sqlite3.connect(tmp_path / "history.sqlite")) as database:
        database.executescript((VERSION_1 / "history.sql").read_text())
    run = afdsql.check(tmp_path / "checks.yml")
    assert [check.status for check in run.checks] == ["fail", "pass"]
    actual = json.loads(afdsql.render(run, "json"))
    assert_holds(actual, json.loads((VERSION_1 / "result.json").read_text()))


def assert_holds(actual, expected):
    """Keys may be added. "..." stands for a time, a path or wording."""
    if isinstance(expected, dict):
        for key, value in expected.items():
            assert_holds(actual[key], value)
    elif isinstance(expected, list):
        for one, other in zip(actual, expected, strict=True):
            assert_holds(one, other)
    else:
        assert actual == expected or (expected == "..." and isinstance(actual, str))
