"""What the files whose every value is text have in common."""

from collections.abc import Sequence

from sqlglot import exp

from afdsql._engines.duckdb import PrivateDuckDB
from afdsql._options import SourceOptions
from afdsql._queries import nodes
from afdsql._queries.relation import Field
from afdsql._sources.files.streams import File
from afdsql._sources.table import Reading, Table


class UntypedTable(Table):
    """A subclass reads the rows in `_read`. Until then the origin has the columns and no row."""

    engine: PrivateDuckDB

    def __init__(
        self,
        engine: PrivateDuckDB,
        file: File,
        names: Sequence[str],
        options: SourceOptions,
        name: str | None = None,
    ) -> None:
        fields = [Field.plain(column, "VARCHAR", "text") for column in names]
        super().__init__(
            engine, nodes.cte("source"), fields, null=options.null, read_once=True, name=name
        )
        self.file = file
        self.options = options

    def _probe(self, reading: Reading) -> None:
        nothing = [nodes.fragment("CAST(NULL AS TEXT)") for _ in self.fields]
        self.engine.fetch(reading(self._named(nothing, None)).limit(0, copy=False))

    def _named(self, values: Sequence[exp.Expr], source: exp.Expr | None) -> exp.Subquery:
        """`source`, with the values under the columns' names."""
        named = [
            nodes.named(value, name, quoted=True)
            for value, name in zip(values, self.fields, strict=True)
        ]
        rows = exp.Select(expressions=named) if source is None else nodes.select(named, source)
        return exp.Subquery(this=rows, alias=exp.TableAlias(this=exp.to_identifier("source")))
