"""Parquet: one file, or many as one table. It is queried in place."""

from afdsql._engines.duckdb import PrivateDuckDB
from afdsql._options import SourceOptions
from afdsql._queries import nodes
from afdsql._sources.table import Table

MAGIC = b"PAR1"


def open_parquet(
    engine: PrivateDuckDB, files: list[str], options: SourceOptions, *, hive: bool, shown: str
) -> Table:
    """`files` are as DuckDB takes them. With `hive`, key=value folders become text columns."""
    origin = nodes.table_function("read_parquet", files, union_by_name=True, hive_partitioning=hive)
    return Table(engine, origin, engine.describe(origin), null=options.null)
