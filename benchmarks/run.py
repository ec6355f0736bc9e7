"""Measures afdsql beside its peers, as whole processes in one run, and prints Markdown tables.

    python3 benchmarks/run.py [--repeats N] [CASE ...]

It installs what it needs, and keeps that and 3 GB of data in benchmarks/.work. Linux only.
"""

import argparse
import json
from collections.abc import Callable
from pathlib import Path

import workspace
from processes import Measured, side_by_side

HERE = Path(__file__).resolve().parent
Row = tuple[str, str, str, str, str]
CASES: dict[str, Callable[[int], list[Row]]] = {}


def case(function: Callable[[int], list[Row]]) -> Callable[[int], list[Row]]:
    CASES[function.__name__] = function
    return function


def profile(*arguments: object, environment: str = "afdsql") -> list[object]:
    return [workspace.program(environment, "afdsql"), "profile", *arguments, "--format", "json"]


def baseline(environment: str, script: str, *arguments: object) -> list[object]:
    return [workspace.program(environment, "python"), HERE / "baselines" / script, *arguments]


def compared(work: str, ours: Measured, peer: str, theirs: Measured) -> Row:
    ratios = f"{theirs.seconds / ours.seconds:.1f}x", f"{ours.megabytes / theirs.megabytes:.2f}"
    return work, str(ours), f"{peer}: {theirs}", *ratios


def found_by(run: Measured) -> set[tuple[frozenset[str], str]]:
    return {(frozenset(d["lhs"]), d["rhs"][0]) for d in json.loads(run.output)["dependencies"]}


def against_desbordante(work: str, path: Path, max_lhs: int, repeats: int) -> list[Row]:
    ours, theirs = side_by_side(
        repeats,
        profile(path, "--nulls", "equal", "--max-lhs", max_lhs),
        baseline("peers", "desbordante_tane.py", path, max_lhs),
    )
    print(f"{work}: both find {len(found_by(ours) & found_by(theirs))} dependencies")
    for name, one, other in (("afdsql", ours, theirs), ("Desbordante", theirs, ours)):
        for lhs, rhs in sorted(found_by(one) - found_by(other), key=str):
            print(f"  only {name}: {sorted(lhs)} -> {rhs}")
    return [compared(work, ours, "Desbordante", theirs)]


@case
def flights(repeats: int) -> list[Row]:
    return against_desbordante("flights.csv", workspace.flights(), 1, repeats)


@case
def million(repeats: int) -> list[Row]:
    return against_desbordante("lineitem, 1M rows, CSV", workspace.million_rows(), 1, repeats)


@case
def two_columns(repeats: int) -> list[Row]:
    return against_desbordante("flights.csv, `--max-lhs 2`", workspace.flights(), 2, repeats)


@case
def scale_1(repeats: int) -> list[Row]:
    path = workspace.lineitem(1)
    ours, plain, scan = side_by_side(
        repeats,
        profile(path),
        baseline("afdsql", "query_a_pair.py", path),
        baseline("afdsql", "hash_scan.py", path),
    )
    assert found_by(ours) == found_by(plain), "pruning changed the answer"
    work = "lineitem scale 1, Parquet"
    return [
        compared(work, ours, "one query a pair", plain),
        (
            work,
            str(ours),
            f"one scan that hashes every column: {scan}",
            f"{ours.seconds / scan.seconds:.1f} scans",
            "",
        ),
    ]


@case
def scale_10(repeats: int) -> list[Row]:
    large, small = side_by_side(
        repeats, *(profile(workspace.lineitem(n), "--memory-limit", "2GB") for n in (10, 1))
    )
    work = "lineitem scale 10, `--memory-limit 2GB`"
    return [
        (
            work,
            str(large),
            f"scale 1: {small}",
            f"{large.seconds / small.seconds:.1f} times as long",
            "",
        )
    ]


@case
def every_pair(repeats: int) -> list[Row]:
    path = workspace.flights()
    ours, theirs = side_by_side(
        repeats,
        profile(path, "--all", "--null", "NA"),
        baseline("peers", "afd_measures_mu.py", path),
    )
    mu = {
        (d["lhs"][0], d["rhs"][0]): d["scores"]["mu_plus"]
        for d in json.loads(ours.output)["dependencies"]
    }
    gap = max(abs(mu[lhs, rhs] - score) for lhs, rhs, score in json.loads(theirs.output))
    print(f"flights.csv, --all: mu+ differs from afd-measures by at most {gap:.1e}")
    return [compared("flights.csv, `--all`, 14 measures", ours, "afd-measures, mu+ alone", theirs)]


@case
def wide(repeats: int) -> list[Row]:
    [ours] = side_by_side(repeats, profile(workspace.wide_table()))
    return [("300 columns, 10,000 rows, CSV", str(ours), "", "", "")]


@case
def expectation(repeats: int) -> list[Row]:
    sizes = workspace.zipf_sizes()
    runs = side_by_side(
        repeats,
        *(baseline("afdsql", "expectation.py", way, sizes) for way in ("afdsql", "log-gamma")),
    )
    # The sum alone: starting Python takes longer than it does.
    answers = [[json.loads(output) for output in run.outputs] for run in runs]
    ours, theirs = (
        Measured([answer["seconds"] for answer in some], run.peaks, run.outputs)
        for run, some in zip(runs, answers, strict=True)
    )
    print("expectation, in bits:", *(f"{some[0]['bits']:.9f}" for some in answers))
    return [compared("RFI's expectation, Zipf(1.3), 10M rows", ours, "NumPy log-gamma sum", theirs)]


@case
def engines(repeats: int) -> list[Row]:
    parquet = workspace.million_rows(".parquet")
    with workspace.postgres_with_lineitem() as url:
        commands = {
            "PostgreSQL, attached": profile(url, "--engine", "duckdb", environment="attach"),
            "PostgreSQL, native": profile(url, "--engine", "native", environment="attach"),
            "Parquet, on Spark": profile(parquet, "--engine", "spark"),
            "Parquet, on DuckDB": profile(parquet),
        }
        runs = side_by_side(repeats, *commands.values())
    assert all(found_by(run) == found_by(runs[0]) for run in runs), "the engines disagree"
    # Memory is left out: the server's and the JVM's are not the process's own.
    return [
        (
            f"lineitem, 1M rows, {name}",
            f"{run.seconds:.1f} s",
            "",
            f"{run.seconds / runs[0].seconds:.1f} times as long as attached",
            "",
        )
        for name, run in zip(commands, runs, strict=True)
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"any of {', '.join(CASES)}")
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    for unknown in set(arguments.cases) - set(CASES):
        parser.error(f"there is no case {unknown}")
    rows = [row for name in arguments.cases or CASES for row in CASES[name](arguments.repeats)]
    print()
    for row in [("work", "afdsql", "beside", "speed", "share of its memory"), ("---",) * 5, *rows]:
        print(f"| {' | '.join(row)} |")


if __name__ == "__main__":
    main()
