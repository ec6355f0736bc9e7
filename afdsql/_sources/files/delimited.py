"""CSV and TSV. DuckDB reads what it is sure to read right; the rest is rewritten first."""

import re
import uuid
from dataclasses import replace

from sqlglot import exp

from afdsql import _log
from afdsql._engines.duckdb import PrivateDuckDB
from afdsql._errors import QueryError
from afdsql._options import SourceOptions
from afdsql._queries import nodes
from afdsql._sources.files.encodings import UTF8, late_encoding, transcoded
from afdsql._sources.files.layout import Layout, detect_layout
from afdsql._sources.files.paths import console_path, unglobbed
from afdsql._sources.files.records import Syntax
from afdsql._sources.files.rewrite import note_empty_rows, rewrite
from afdsql._sources.files.streams import DUCKDB_COMPRESSIONS, File
from afdsql._sources.files.untyped import UntypedTable
from afdsql._sources.table import Reading

# DuckDB's own buffers are eight times as large, and no faster.
_BUFFER_BYTES = 4 << 20
_MOST_SPARE = 64
_IRREGULAR = "irregular CSV row"
_READER_ERROR = re.compile("CSV|(?i:gzip|zstd|unicode|line size)|^IO Error(?!.*No space)")


class DelimitedTable(UntypedTable):
    def __init__(self, engine: PrivateDuckDB, file: File, options: SourceOptions) -> None:
        self.layout = detect_layout(file, options)
        super().__init__(engine, file, self.layout.names, options)
        if self.layout.blank_lines:
            _log.note("Skipped the blank lines between the rows.")

    def standalone_origin(self) -> exp.Expr:
        layout, syntax = self.layout, self.layout.syntax
        optional = {
            "skip": layout.skip,
            "encoding": self._console_encoding(),
            "compression": self.file.compression,
            "ignore_errors": self.options.skip_bad_rows,
        }
        if self.file.compression not in DUCKDB_COMPRESSIONS:
            _log.note("DuckDB cannot decompress this file. Do so before you run the query.")
            optional["compression"] = None
        return nodes.table_function(
            "read_csv",
            console_path(self.file),
            auto_detect=False,
            header=layout.header,
            delim=syntax.delimiter + " " * syntax.spaced,
            quote=syntax.quote,
            escape="\\" if syntax.backslash else syntax.quote,
            **{key: value for key, value in optional.items() if value},
            **({"hive_partitioning": False} if "=" in self.file.shown else {}),
            columns=dict.fromkeys(layout.names, "VARCHAR"),
        )

    def _console_encoding(self) -> str | None:
        encoding = self.layout.encoding
        if encoding == UTF8:
            return None
        if encoding in ("utf-16", "utf-16-le"):
            return "utf-16"
        if encoding in ("cp1252", "iso8859-1") and not re.search(b"[\x80-\x9f]", self.file.head()):
            return "latin-1"
        _log.note(f"To read {encoding}, DuckDB needs its 'encodings' extension.")
        return encoding

    def _read(self, reading: Reading) -> exp.Table:
        layout, scratch = self.layout, self.engine.scratch
        guess_encoding = self.options.encoding is None
        while _suits_duckdb(layout):
            file = self.file
            if layout.encoding != UTF8 or file.compression not in DUCKDB_COMPRESSIONS:
                file = transcoded(file, layout.encoding, scratch)
            try:
                with file.verifying():
                    return self._stage(reading, file, layout)
            except QueryError as error:
                if not _READER_ERROR.search(error.reason):
                    raise
                if not (guess_encoding and layout.encoding == UTF8 and "unicode" in error.reason):
                    break
            finally:
                if file is not self.file:
                    file.path.unlink()
            layout, guess_encoding = replace(layout, encoding=late_encoding(self.file)), False
            if layout.encoding == UTF8:
                break
        done = rewrite(
            self.file,
            layout,
            scratch,
            skip_bad_rows=self.options.skip_bad_rows,
            guess_encoding=guess_encoding,
        )
        plain = Layout(UTF8, Syntax(), 0, True, layout.names, multiline=layout.multiline)
        # Four bytes for a character, three for a field's quotes and separator.
        longest = 4 * done.longest + 3 * len(layout.names)
        try:
            return self._stage(reading, File(done.path, self.file.shown), plain, longest)
        finally:
            done.path.unlink()

    def _stage(self, reading: Reading, file: File, layout: Layout, longest: int = 0) -> exp.Table:
        counter = f"empty_rows_{uuid.uuid4().hex[:8]}"
        self.engine.fetch(f"CREATE SEQUENCE {counter}")
        query = reading(nodes.cte("source"))
        scan = _scan(file, layout, longest)
        try:
            staged = self.engine.stage(_guarded(query, scan, layout, counter))
        except QueryError as error:
            if layout.multiline or "quoted new lines" not in error.reason:
                raise
            return self._stage(reading, file, replace(layout, multiline=True), longest)
        [(empty_rows,)] = self.engine.fetch(f"SELECT NEXTVAL('{counter}') - 1")
        note_empty_rows(empty_rows)
        return staged


def _suits_duckdb(layout: Layout) -> bool:
    syntax = layout.syntax
    is_usual = re.fullmatch(r"[\t\x01\x1f,;|:~^]", syntax.delimiter) and not syntax.backslash
    return bool(is_usual) and not layout.odd_top and layout.spare <= _MOST_SPARE


def _scan(file: File, layout: Layout, longest: int) -> exp.Expr:
    """The fields as written: an empty one is '', and one that the row lacks is NULL."""
    syntax = layout.syntax
    # With spaces, only unquoted fields are sure to be read right.
    quote = "" if syntax.spaced else syntax.quote
    buffer = max(_BUFFER_BYTES, 2 * longest)
    return nodes.table_function(
        "read_csv",
        unglobbed(file.path),
        auto_detect=False,
        hive_partitioning=False,
        compression=file.compression or "none",
        skip=layout.skip,
        header=layout.header,
        delim=syntax.delimiter,
        quote=quote,
        escape=quote,
        # No unquoted field is a line break, so none is read as NULL.
        nullstr="\n",
        allow_quoted_nulls=False,
        # Padding and a column too many, because DuckDB lets extra empty fields pass.
        null_padding=True,
        parallel=not layout.multiline,
        buffer_size=buffer,
        max_line_size=buffer // 2,
        columns=dict.fromkeys(_raw_names(layout), "VARCHAR"),
    )


def _raw_names(layout: Layout) -> list[str]:
    return nodes.numbered("c", len(layout.names) + max(layout.spare, 1))


def _guarded(query: exp.Select, scan: exp.Expr, layout: Layout, counter: str) -> exp.Select:
    """`query` on the scan. It fails at an irregular row, and counts and drops the empty ones."""
    raw, width, syntax = _raw_names(layout), len(layout.names), layout.syntax
    values: dict[str, str] = {}
    for name, column in zip(layout.names, raw, strict=False):
        if syntax.spaced and values:
            column = f"CASE WHEN STARTS_WITH({column}, ' ') THEN {column}[2:] ELSE {column} END"
        values[name] = f"NULLIF({column}, '')"
    for node in list(query.find_all(exp.Column)):
        node.replace(_sql(values[node.name]))
    irregular = [f"{raw[width - 1]} IS NULL"]
    irregular += [f"{extra} <> ''" for extra in raw[width:]]
    if not layout.spare:
        irregular.append(f"{raw[width]} IS NOT NULL")
    if syntax.spaced:
        quote = nodes.literal(syntax.quote).sql("duckdb")
        irregular += [f"CONTAINS({column}, {quote})" for column in raw[:width]]
    everything = ", ".join([*values.values(), *(f"NULLIF({extra}, '')" for extra in raw[width:])])
    where = query.args.get("where")
    # One CASE, so that the user's condition is tried last and hides no row from the others.
    guard = exp.Case(
        ifs=[
            _when(
                f"c1 = '' AND COALESCE({everything}) IS NULL",
                f"CASE WHEN c2 IS NULL THEN FALSE ELSE NEXTVAL('{counter}') < 0 END",
            ),
            *(_when(test, f"ERROR('{_IRREGULAR}')") for test in irregular),
        ],
        default=where.this if where else exp.true(),
    )
    query.set("from_", exp.From(this=scan))
    query.set("where", exp.Where(this=guard))
    return query


def _when(test: str, result: str) -> exp.If:
    return exp.If(this=_sql(test), true=_sql(result))


def _sql(text: str) -> exp.Expr:
    """SQL with none of the user's text in it. Parsing it would take long on a wide file."""
    return exp.Var(this=text)
