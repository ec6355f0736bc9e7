"""DuckDB's reading of delimited text, set up to fail wherever it could differ from `records`."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import duckdb
from sqlglot import exp

from afdsql._engines.base import Engine
from afdsql._queries import nodes
from afdsql._sources.files.encodings import UTF8
from afdsql._sources.files.layout import Layout
from afdsql._sources.files.paths import unglobbed
from afdsql._sources.files.records import Syntax
from afdsql._sources.files.rewrite import Rewrite
from afdsql._sources.files.streams import File
from afdsql._sources.table import Reading

# DuckDB's own buffers are eight times as large, and no faster.
_BUFFER_BYTES = 4 << 20
_MOST_SPARE = 64
_PASSES_EXTRA_FIELDS = duckdb.__version__.startswith("1.")
"""Whether, without padding, a row may have extra empty fields and raise no error."""


def suits_duckdb(layout: Layout) -> bool:
    syntax = layout.syntax
    if layout.multiline and (layout.spare or syntax.spaced or _PASSES_EXTRA_FIELDS):
        return False
    is_usual = re.fullmatch(r"[\t\x01\x1f,;|:~^]", syntax.delimiter) and not syntax.backslash
    return bool(is_usual) and not layout.odd_top and layout.spare <= _MOST_SPARE


def read_copy(engine: Engine, reading: Reading, copy: Rewrite, names: Sequence[str]) -> exp.Table:
    """Stage the rows of a rewrite, and remove it."""
    layout = Layout(UTF8, Syntax(), skip=0, header=True, names=tuple(names))
    # Four bytes for a character, three for a field's quotes and separator.
    scan = Scan(File(copy.path, ""), layout, 4 * copy.longest + 3 * len(names))
    try:
        return engine.stage(scan.bound(reading(nodes.cte("source"))))
    finally:
        copy.path.unlink()


@dataclass(frozen=True)
class Scan:
    file: File
    layout: Layout
    longest: int = 0
    """A bound on the bytes in a row, where the file is afdsql's own rewrite."""

    def bound(self, query: exp.Select) -> exp.Select:
        """`query`, reading from this file."""
        values = self._values()
        for node in list(query.find_all(exp.Column)):
            node.replace(_sql(values[node.name]))
        query.set("from_", exp.From(this=self._fields()))
        return query

    def guarded(self, query: exp.Select, counter: str) -> exp.Select:
        """The same, but it fails at an irregular row, and an empty one only advances a sequence."""
        query, values = self.bound(query), self._values()
        extras = self._raw()[len(values) :]
        everything = ", ".join([*values.values(), *(f"NULLIF({extra}, '')" for extra in extras)])
        counting = f"NEXTVAL('{counter}') < 0"
        if len(values) == 1:
            # A blank line is no row, but here it reads as one.
            counting = f"c2 IS NOT NULL AND {counting}" if self.layout.spare else "FALSE"
        tests = [(f"c1 = '' AND COALESCE({everything}) IS NULL", counting)]
        tests += [(test, "ERROR('irregular CSV row')") for test in self._irregularities()]
        where = query.args.get("where")
        # One CASE, so that the user's condition is tried last and hides no row from the others.
        guard = exp.Case(
            ifs=[exp.If(this=_sql(test), true=_sql(result)) for test, result in tests],
            default=where.this if where else exp.true(),
        )
        query.set("where", exp.Where(this=guard))
        return query

    @property
    def _is_padded(self) -> bool:
        """Padding shows every short or long row, but is unsafe with line breaks in quotes."""
        return not self.layout.multiline and not self.longest

    def _raw(self) -> list[str]:
        extra = max(self.layout.spare, 1) if self._is_padded else 0
        return nodes.numbered("c", len(self.layout.names) + extra)

    def _fields(self) -> exp.Expr:
        """The fields as written: an empty one is '', and one that the row lacks is NULL."""
        syntax = self.layout.syntax
        quote = "" if syntax.spaced else syntax.quote
        buffer = max(_BUFFER_BYTES, 2 * self.longest)
        return nodes.table_function(
            "read_csv",
            unglobbed(self.file.path),
            auto_detect=False,
            hive_partitioning=False,
            compression=self.file.compression or "none",
            skip=self.layout.skip,
            header=self.layout.header,
            delim=syntax.delimiter,
            quote=quote,
            escape=quote,
            # No unquoted field is a line break, so none is read as NULL.
            nullstr="\n",
            allow_quoted_nulls=False,
            null_padding=self._is_padded,
            **({"parallel": False, "new_line": r"\r\n"} if self.longest else {}),
            buffer_size=buffer,
            max_line_size=buffer // 2,
            columns=dict.fromkeys(self._raw(), "VARCHAR"),
        )

    def _values(self) -> dict[str, str]:
        values: dict[str, str] = {}
        for name, field in zip(self.layout.names, self._raw(), strict=False):
            if self.layout.syntax.spaced and values:
                field = f"CASE WHEN STARTS_WITH({field}, ' ') THEN {field}[2:] ELSE {field} END"
            values[name] = f"NULLIF({field}, '')"
        return values

    def _irregularities(self) -> list[str]:
        raw, width, syntax = self._raw(), len(self.layout.names), self.layout.syntax
        if not self._is_padded:
            return []
        tests = [f"{raw[width - 1]} IS NULL"]
        extra_field = "<> ''" if self.layout.spare else "IS NOT NULL"
        tests += [f"{extra} {extra_field}" for extra in raw[width:]]
        if syntax.spaced:
            # A space within quotes would pass for one after a separator.
            quote = nodes.literal(syntax.quote).sql("duckdb")
            tests += [f"CONTAINS({field}, {quote})" for field in raw[:width]]
        return tests


def _sql(text: str) -> exp.Expr:
    """SQL with none of the user's text in it. Parsing it would take long on a wide file."""
    return exp.Var(this=text)
