"""Sources that are files."""

import csv
import gzip
from pathlib import Path

from afdsql._engines.duckdb import PrivateDuckDB
from afdsql._errors import AfdsqlError
from afdsql._options import SourceOptions
from afdsql._queries import nodes
from afdsql._queries.relation import Field
from afdsql._sources.duckdb_database import open_database_file
from afdsql._sources.table import Table
from afdsql._text import quoted


def open_file(
    engine: PrivateDuckDB, location: str, table: str | None, options: SourceOptions
) -> Table:
    path = Path(location)
    if not path.is_file():
        raise AfdsqlError(f"There is no file {quoted(location)}. Check the path.")
    with path.open("rb") as file:
        head = file.read(16)
    if head[8:12] == b"DUCK":
        return open_database_file(engine, path, table, options)
    if head.startswith(b"PAR1"):
        origin = nodes.table_function("read_parquet", location)
        return Table(engine, origin, engine.describe(origin), null=options.null)
    with (gzip.open if head.startswith(b"\x1f\x8b") else open)(
        path, "rt", encoding="utf-8"
    ) as text:
        line = text.readline()
    delimiter = ", " if line.count(",") == line.count(", ") else ","
    names = [name.strip() for name in next(csv.reader([line]))]
    origin = nodes.table_function(
        "read_csv",
        location,
        auto_detect=False,
        header=True,
        delim=delimiter,
        quote='"',
        escape='"',
        buffer_size=4 << 20,
        columns=dict.fromkeys(names, "VARCHAR"),
    )
    fields = [Field.plain(name, "VARCHAR", "text") for name in names]
    return Table(engine, origin, fields, null=options.null, read_once=True)
