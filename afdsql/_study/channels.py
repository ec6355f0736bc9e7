"""The paper's three error channels, as DuckDB's SQL. No user's text enters it.

`rows` has the columns c1, c2, ..., `position` (the order of the source) and `id`. An id follows
from the row's values, and every random draw is a hash of the seed and an id. So the result does
not depend on the threads, or on the order in which a database returns its rows.
"""

from collections.abc import Mapping, Sequence

KINDS = ("copy", "typo", "bogus")


def numbered_rows(source: str, columns: Sequence[str]) -> str:
    texts = ", ".join(f"coalesce(CAST({column} AS VARCHAR), chr(30))" for column in columns)
    fingerprint = f"md5_number(concat_ws(chr(31), {texts}))"
    return f"""
        SELECT *, row_number() OVER (ORDER BY {fingerprint}, position) AS id
        FROM (SELECT *, row_number() OVER () AS position FROM ({source}))"""


def longest_marker(rows: str, y: str) -> str:
    """The longest run of tildes in the column. A longer one is in none of its values."""
    runs = f"regexp_extract_all(CAST({y} AS VARCHAR), '~+')"
    return f"SELECT coalesce(max(length(list_max({runs}))), 0) FROM {rows}"


def chosen_rows(rows: str, x: str, y: str, count: int, seed: int) -> str:
    """`count` rows at random, with at most half of any X group."""
    return f"""
        SELECT id, {y} AS old, CAST({_draw(seed, y, "value")} >> 1 AS BIGINT) AS draw
        FROM (
            SELECT id, {y} FROM {rows} WHERE {x} IS NOT NULL AND {y} IS NOT NULL
            QUALIFY 2 * row_number() OVER (PARTITION BY {x} ORDER BY {_draw(seed, y, "half")}, id)
                <= count(*) OVER (PARTITION BY {x})
        )
        ORDER BY {_draw(seed, y, "row")}, id LIMIT {count}"""


def copies(rows: str, chosen: str, y: str) -> str:
    """The value of a random row among those that have another."""
    return f"""
        WITH spans AS (
            SELECT value, size, CAST(sum(size) OVER (ORDER BY first_id) - size AS BIGINT) AS start
            FROM (
                SELECT {y} AS value, count(*) AS size, min(id) AS first_id
                FROM {rows} WHERE {y} IS NOT NULL GROUP BY {y}
            )
        ), draws AS (
            SELECT id, start, size,
                   draw % ((SELECT count({y}) FROM {rows}) - size) AS place
            FROM ({chosen}) JOIN spans ON old = value
        ), donors AS (
            SELECT id, CASE WHEN place < start THEN place ELSE place + size END AS place FROM draws
        )
        SELECT id, value AS new FROM donors ASOF JOIN spans ON place >= start"""


def typos(rows: str, chosen: str, y: str, marker: str) -> str:
    """One of the value's own three typos: a character dropped, doubled, or swapped with the next.

    A typo that is blank, an existing value or another value's typo becomes stray keys instead.
    """
    return f"""
        WITH spellings AS (
            SELECT value, length(value) // 2 AS half
            FROM (SELECT DISTINCT CAST({y} AS VARCHAR) AS value FROM {rows} WHERE {y} IS NOT NULL)
        ), slips AS (
            SELECT value, slip, CASE slip
                WHEN 0 THEN left(value, half) || substr(value, half + 2)
                WHEN 1 THEN left(value, half + 1) || substr(value, half + 1)
                WHEN 2 THEN substr(value, 2, 1) || left(value, 1) || substr(value, 3)
                ELSE value END AS typo
            FROM spellings, range(4) AS numbers(slip)
        ), typos AS (
            SELECT value, slip, CASE
                WHEN count(*) OVER (PARTITION BY typo) = 1 AND typo <> '' AND typo = trim(typo)
                    AND NOT contains(typo, '{marker}') THEN typo
                ELSE value || '{marker}' || (slip + 1) END AS typo
            FROM slips
        )
        SELECT id, typo AS new
        FROM ({chosen}) JOIN typos ON value = CAST(old AS VARCHAR) AND slip = draw % 3"""


def bogus_values(chosen: str, marker: str) -> str:
    return f"SELECT id, 'bogus{marker}' || id AS new FROM ({chosen})"


def polluted_rows(
    rows: str, columns: Sequence[str], changes: Mapping[str, str], *, as_text: bool
) -> str:
    """`changes` has, for some columns, the table of their new values."""
    values = []
    for column in columns:
        old = f"CAST({column} AS VARCHAR)" if as_text else column
        changed = f"coalesce({column}_changes.new, {old}) AS {column}"
        values.append(changed if column in changes else column)
    joins = (f"LEFT JOIN {table} AS {name}_changes USING (id)" for name, table in changes.items())
    return f"SELECT position, {', '.join(values)} FROM {rows} {' '.join(joins)}"


def _draw(seed: int, column: str, purpose: str) -> str:
    # DuckDB's own hash() is free to change between its versions.
    return f"md5_number_lower('{seed} {column} {purpose} ' || id)"
