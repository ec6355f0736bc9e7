"""From whatever the user names to a `Table` on an engine."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from afdsql._engines.duckdb import PrivateDuckDB
from afdsql._options import SourceOptions
from afdsql._secrets import masked
from afdsql._sources.files import open_file
from afdsql._sources.objects import open_object
from afdsql._sources.table import Table

__all__ = ["Table", "open_table", "source_label"]


@contextmanager
def open_table(source: object, table: str | None, options: SourceOptions) -> Iterator[Table]:
    """Open the table read-only. Its columns are known at once; its rows are read on demand."""
    with ExitStack() as stack:
        if isinstance(source, str | os.PathLike):
            engine = PrivateDuckDB(options)
            stack.callback(engine.close)
            yield open_file(engine, os.fspath(source), table, options)
        else:
            yield open_object(source, table, options, stack)


def source_label(source: object) -> str:
    """The source as a result may show it."""
    if isinstance(source, str | os.PathLike):
        return masked(os.fspath(source))
    return f"<{type(source).__name__}>"
