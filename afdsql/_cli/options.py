"""Arguments and options that several commands share."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from afdsql._cli.console import reporting

Command = Callable[..., None]


def option(flag: str, metavar: str, help: str, *short: str) -> Any:
    return Option(flag, *short, metavar=metavar, help=help)


Source = Annotated[
    str,
    Argument(
        metavar="SOURCE",
        help="A CSV, Parquet, JSON Lines or xlsx file, a DuckDB or SQLite database, a "
        "postgresql://, mysql://, sc://, s3:// or https:// URL, or - for standard input.",
    ),
]
TableName = Annotated[
    str | None, Argument(metavar="TABLE", help="The table, view or sheet, if there are several.")
]
Lhs = Annotated[list[str], option("--lhs", "COLUMN", "A left-side column. Repeats.")]
Rhs = Annotated[list[str], option("--rhs", "COLUMN", "A right-side column. Repeats.")]
Alpha = Annotated[float, option("--alpha", "A", "What sfi adds to every cell.")]
Where = Annotated[str | None, option("--where", "SQL", "Use only the rows that pass this test.")]
Nulls = Annotated[
    str,
    option(
        "--nulls",
        "drop|equal",
        "Leave out, for each dependency, the rows with a missing value; or treat NULL as a value.",
    ),
]
Output = Annotated[
    Path | None,
    option("--output", "FILE", "Write to this file. Its extension implies the format.", "-o"),
]
NoValues = Annotated[
    bool, Option("--no-values", help="Keep data values out of the result and the notes.")
]


def format_option(*names: str) -> Any:
    return option("--format", "NAME", f"One of {', '.join(names)}.  [default: {names[0]}]", "-f")


def _reading(
    null: Annotated[
        list[str] | None, option("--null", "TEXT", "Another spelling of a missing value. Repeats.")
    ] = None,
    delimiter: Annotated[
        str | None, option("--delimiter", "TEXT", "CSV: the separator, such as ';' or tab.")
    ] = None,
    encoding: Annotated[
        str | None, option("--encoding", "NAME", "CSV: the encoding, such as cp1252.")
    ] = None,
    skip: Annotated[
        int | None, option("--skip", "N", "CSV and xlsx: the lines above the header.")
    ] = None,
    no_header: Annotated[
        bool, Option("--no-header", help="CSV and xlsx: the first row is data.")
    ] = False,
    skip_bad_rows: Annotated[
        bool, Option("--skip-bad-rows", help="CSV: leave out ragged rows, and count them.")
    ] = False,
) -> None: ...


def _resources(
    engine: Annotated[
        str | None, option("--engine", "NAME", "Where to count: auto, duckdb, native or spark.")
    ] = None,
    timeout: Annotated[
        float | None, option("--timeout", "SECONDS", "Cancel any query that runs longer.")
    ] = None,
    memory_limit: Annotated[
        str | None,
        option("--memory-limit", "SIZE", "DuckDB's memory, such as 2GB.  [default: half of all]"),
    ] = None,
    threads: Annotated[
        int | None, option("--threads", "N", "DuckDB's threads.  [default: one a core]")
    ] = None,
    temp_dir: Annotated[
        Path | None,
        option("--temp-dir", "FOLDER", "Where DuckDB spills.  [default: the system's]"),
    ] = None,
) -> None: ...


def _verbosity(
    verbose: Annotated[
        bool, Option("--verbose", "-v", help="Show every query and where the time goes.")
    ] = False,
) -> None: ...


def _sharing(*groups: Command) -> Callable[[Command], Command]:
    """Adds the groups' options to a command, which gets those given in its `**keywords`."""
    shared = {
        name: parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for group in (*groups, _verbosity)
        for name, parameter in inspect.signature(group).parameters.items()
    }

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def run(*, verbose: bool, **arguments: Any) -> None:
            given = {
                name: value
                for name, value in arguments.items()
                if name not in shared or value is not shared[name].default
            }
            with reporting(verbose):
                command(**given)

        parameters = inspect.signature(command).parameters.values()
        own = [parameter for parameter in parameters if parameter.kind != parameter.VAR_KEYWORD]
        signature = inspect.Signature([*own, *shared.values()])
        run.__signature__ = signature  # type: ignore[attr-defined]
        run.__annotations__ = {name: p.annotation for name, p in signature.parameters.items()}
        return run

    return decorate


with_source_options = _sharing(_reading, _resources)
with_resource_options = _sharing(_resources)
with_verbosity = _sharing()
