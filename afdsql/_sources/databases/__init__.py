"""Tables of SQLite, PostgreSQL and MySQL: copied into DuckDB, or counted where they are."""

from contextlib import ExitStack

from afdsql import _log
from afdsql._engines.duckdb import PrivateDuckDB
from afdsql._engines.extensions import load_extension, missing_extension
from afdsql._errors import AfdsqlError
from afdsql._options import SourceOptions
from afdsql._queries import nodes
from afdsql._sources.catalog import choose_table, short_name
from afdsql._sources.databases.attached import AttachedTable, Attachment
from afdsql._sources.databases.database import Ask, Database
from afdsql._sources.databases.mysql import MySQL
from afdsql._sources.databases.postgres import Postgres
from afdsql._sources.databases.sqlite import SQLite
from afdsql._sources.table import Table

DATABASES: dict[str, type[Database]] = {"postgres": Postgres, "mysql": MySQL, "sqlite": SQLite}


def open_database(
    kind: str, source: str, typed: str | None, options: SourceOptions, stack: ExitStack
) -> Table:
    database = DATABASES[kind](source)
    if options.engine == "spark":
        raise AfdsqlError(
            f"Spark reads catalog tables, Parquet and CSV. For {database.title}, use --engine "
            "duckdb or native."
        )
    attachment = None if options.engine == "native" else _attach(database, options, stack)
    if attachment:
        ask: Ask = attachment.ask
    else:
        engine = database.connect(options)
        stack.callback(engine.close)
        ask = engine.fetch
        if options.engine == "auto":
            _log.note(
                f"Counting inside {database.title}: DuckDB's {kind} extension is not installed."
            )
    tables, defaults = database.tables(ask)
    path = choose_table(typed, tables, defaults)
    origin, fields, name = (
        nodes.table(*path),
        database.fields(ask, path),
        short_name(path, defaults),
    )
    if attachment:
        return AttachedTable(attachment, origin, fields, null=options.null, name=name)
    return Table(engine, origin, fields, null=options.null, name=name)


def _attach(database: Database, options: SourceOptions, stack: ExitStack) -> Attachment | None:
    engine = PrivateDuckDB(options)
    stack.callback(engine.close)
    extension = f"{database.dialect.name}_scanner"
    if load_extension(engine, extension):
        return Attachment(engine, database)
    if options.engine == "duckdb":
        raise missing_extension(f"Attaching {database.title}", extension, "Or use --engine native.")
    return None
