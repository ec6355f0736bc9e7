"""pandas, Polars and Arrow tables, and DuckDB relations."""

import datetime
from decimal import Decimal

import duckdb
import numpy
import pandas
import polars
import pyarrow
import pytest

import afdsql
from tests.files.reading import read, refusal

DAY = datetime.datetime(2024, 1, 31)
NANOSECONDS = pandas.to_datetime([0, 1, 1, None], unit="ns", utc=True)


def objects(*values):
    return pandas.Series([*values, values[-1], None], dtype=object)


def distinct_and_missing(frame):
    [column] = afdsql.profile(frame).columns
    return column.distinct, column.nulls


@pytest.mark.parametrize(
    "column",
    [
        objects(1, "1"),
        objects(1, True),
        objects(7, 6.6),
        objects(2**70, 2**70 + 1),
        objects(2**53 + 1, 2**53),
        objects(2**53 + 1, float(2**53)),
        objects(Decimal("1." + "0" * 40 + "1"), Decimal(1)),
        objects(b"a", "a"),
        objects([1], ["1"]),
        objects({"a": 1}, {"b": 1}),
        objects(numpy.arange(2000), numpy.arange(2000) % 1000 + numpy.arange(2000) // 1999),
        objects(DAY.date(), DAY.replace(hour=1)),
        objects(DAY, DAY.replace(tzinfo=datetime.UTC)),
        objects(DAY, DAY.replace(hour=1)),
        objects("", " "),
        objects(1, "1").astype("category"),
        objects("a", "A").astype("category"),
        objects("a", "A").astype("string"),
        objects(2**53 + 1, 2**53).astype("Int64"),
        objects(2**53 + 1, 2**53).astype("int64[pyarrow]"),
        objects(1.5, 2.5).astype("double[pyarrow]"),
        objects("a", "A").astype(pandas.ArrowDtype(pyarrow.string())),
        objects(1.5, 2.5).astype("float16"),
        objects(1.5, 2.5).astype("Sparse[float]"),
        pandas.Series([1j, 2j, 2j, numpy.nan]),
        pandas.Series(NANOSECONDS),
        pandas.Series(pandas.to_timedelta([0, 1, 1, None], unit="ns")),
        pandas.Series(pandas.PeriodIndex(["2024-01", "2024-02", "2024-02", None], freq="M")),
        pandas.Series(pandas.cut([1, 5, 5, 99], [0, 2, 6])),
        polars.Series([object(), *[object()] * 2, None], dtype=polars.Object),
        polars.Series([2**100, 2**100 + 1, 2**100 + 1, None], dtype=polars.Int128),
        polars.Series(["a", "A", "A", None], dtype=polars.Categorical),
        polars.Series(NANOSECONDS),
        pyarrow.table({"v": NANOSECONDS}),
        pyarrow.table({"v": pyarrow.array([0, 1, 1, None], pyarrow.duration("ns"))}),
        pyarrow.table({"v": [Decimal(10**50), *[Decimal(10**50 + 1)] * 2, None]}),
    ],
    ids=lambda _: "",
)
def test_values_that_differ_stay_apart(column):
    assert distinct_and_missing(column) == (2, 1)


def test_values_that_are_equal_stay_together():
    values = [1, 1.0, Decimal("1.00"), numpy.int8(1), {"a": 1, "b": 2}, {"b": 2, "a": 1}]
    missing = [None, numpy.nan, pandas.NA, pandas.NaT]
    assert distinct_and_missing(pandas.Series(values + missing, dtype=object)) == (2, 4)


@pytest.mark.parametrize("usual", [7, None])
def test_one_odd_value_among_many(usual):
    values = [usual] * 50_000
    values[30_001:30_003] = ["007", "7"]
    frame = pandas.DataFrame({"v": pandas.Series(values, dtype=object)})
    assert distinct_and_missing(frame)[0] == 2 + (usual is not None)


def test_a_mixed_column_is_said_and_compares_as_numbers():
    frame = pandas.DataFrame({"n": [9, "10", 10.5]})
    found = read(frame, where="n > 9")
    assert found.rows == [("10",), ("10.5",)]
    assert "'n' cannot be held in one SQL type" in found.notes
    assert frame["n"].tolist() == [9, "10", 10.5]


@pytest.mark.parametrize(
    ("frame", "names"),
    [
        (pandas.DataFrame([[1, 2]]), ["0", "1"]),
        (pandas.DataFrame([[1, 2]], columns=[1, "1"]), ["1", "1_2"]),
        (pandas.DataFrame([[1, 2]], columns=["a", "a"]), ["a", "a_2"]),
        (pandas.DataFrame({("a", "x"): [1], ("b", ""): [2]}), ["a.x", "b"]),
        (pandas.DataFrame({"a": [1], "b": [2]}).set_index("a"), ["a", "b"]),
        (pandas.DataFrame({"a": [1], "b": [2]}, index=[9]), ["a", "b"]),
        (polars.DataFrame({"a": [1], "A": [2]}), ["a", "A_2"]),
        (polars.LazyFrame({"": [1, 3], "b": [2, 4]}).filter(b=2), ["column1", "b"]),
        (pyarrow.table([[1], [2]], names=["a", "a"]), ["a", "a_2"]),
        (pyarrow.record_batch({"a": [1], "b": [2]}), ["a", "b"]),
        (pyarrow.table({"a": [1], "b": [2]}).to_reader(), ["a", "b"]),
    ],
    ids=lambda _: "",
)
def test_column_names(frame, names):
    assert read(frame)[:2] == (names, [(1, 2)])


def test_a_relation_leaves_nothing_in_its_connection():
    with duckdb.connect() as connection:
        found = read(connection.sql("SELECT 1 AS a, 2 AS a"))
        assert found[:2] == (["a", "a_1"], [(1, 2)])
        assert "'a' is read as 'a_1'" in found.notes
        assert connection.sql("SHOW ALL TABLES").fetchall() == []


def test_what_is_no_table():
    assert "no columns" in refusal(pandas.DataFrame())
    assert "Cannot read this list" in refusal([1, 2])
    assert "could not collect" in refusal(polars.LazyFrame({"a": [1]}).select("b"))
    assert "one table" in refusal(pandas.DataFrame({"a": [1]}), "name")
