"""Sources that are files. A file's first bytes say what it is; its name only breaks ties."""

from pathlib import Path

from afdsql._engines.duckdb import PrivateDuckDB
from afdsql._options import SourceOptions
from afdsql._sources.duckdb_database import open_database_file
from afdsql._sources.files.delimited import DelimitedTable
from afdsql._sources.files.parquet import open_parquet
from afdsql._sources.files.paths import locate, unglobbed
from afdsql._sources.files.streams import File
from afdsql._sources.table import Table


def open_file(
    engine: PrivateDuckDB,
    location: str,
    table: str | None,
    options: SourceOptions,
    *,
    shown: str | None = None,
) -> Table:
    path = locate(location, engine.scratch)
    assert isinstance(path, Path)
    file = File.at(path, shown or location)
    head = file.head(16)
    if head[8:12] == b"DUCK":
        return open_database_file(engine, path, table, options)
    if head.startswith(b"PAR1"):
        return open_parquet(engine, [unglobbed(path)], options, hive=False, shown=file.shown)
    return DelimitedTable(engine, file, options)
