"""A table as a query that is pasted into a console would name it."""

from pathlib import PurePath

from afdsql._queries import nodes
from afdsql._queries.dialects import Dialect
from afdsql._queries.missing import with_nulls
from afdsql._queries.relation import Field, Relation
from afdsql._sources.table import Table


def standalone_relation(
    table: Table, label: str, dialect: Dialect | None, where: str | None
) -> Relation:
    dialect = dialect or table.origin_dialect
    source = table.standalone_origin() if dialect is table.origin_dialect else None
    if source is None:
        # Another engine has its own copy of the table, with the same name and columns.
        stem = PurePath(label.strip("<>")).name.split(".")[0]
        source = nodes.table(*(table.name or stem or "source").split(".")[-3:])
        plain = [Field.plain(field.name, field.type, field.kind) for field in table.fields.values()]
        table = table.with_fields(plain, dialect)
    fields = {name: with_nulls(dialect, f, table.null) for name, f in table.fields.items()}
    return Relation(dialect, source, fields, None if where is None else table.bind(where))
