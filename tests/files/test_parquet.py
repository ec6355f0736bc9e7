import gzip
from decimal import Decimal

import pyarrow
import pyarrow.parquet
import pytest

import afdsql
from tests.files.reading import pasted, read, refusal


@pytest.fixture
def parquet(tmp_path):
    def save(name, **columns):
        (path := tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        pyarrow.parquet.write_table(pyarrow.table(columns), path)
        return path

    return save


@pytest.mark.parametrize(
    "name", ["t.parquet", "T.PARQUET", "t", "t.csv", "t[1].pq", "k=v/t.parquet"]
)
def test_one_file_whatever_its_name(parquet, name):
    parquet("t1.pq", wrong=[0])
    assert read(parquet(name, k=[1, None], v=["", "x"])) == (["k", "v"], [(1, ""), (None, "x")], "")


def test_a_compressed_file(parquet, saved):
    assert read(saved(gzip.compress(parquet("t", k=[1]).read_bytes()))).rows == [(1,)]


@pytest.mark.parametrize("source", ["d[1]", "d[1]/*.parquet", "d[1]/**", "d[1]/?.parquet"])
def test_files_are_matched_by_column_name(parquet, saved, tmp_path, source):
    parquet("d[1]/1.parquet", a=[1], b=[2])
    parquet("d[1]/2.parquet", b=[4], c=[{"a": 5}], A=[3])
    saved("", "d[1]/_SUCCESS")
    saved("", "d[1]/.1.parquet.crc")
    found = read(tmp_path / source)
    assert found[:2] == (["a", "b", "c"], [(1, 2, None), (3, 4, {"a": 5})])
    assert found.notes == "Some files lack 'c'. Their rows have missing values there."


def test_types_that_differ_are_said(parquet, tmp_path):
    parquet("1.parquet", a=[7])
    parquet("2.parquet", a=["007"])
    found = read(tmp_path)
    assert found.rows == [("7",), ("007",)]
    assert "'a' is BIGINT in some files and VARCHAR in others" in found.notes


def test_a_decimal_too_wide_for_duckdb_is_said(parquet):
    assert "'d' has 51 digits" in read(parquet("t", d=[Decimal(10**50)], f=[1.5])).notes


def test_colliding_names_are_said(parquet):
    found = read(parquet("t.parquet", a=[1], A=[2]))
    assert found.rows == [(1, 2)]
    assert "repeated column name 'A'" in found.notes


@pytest.mark.parametrize("source", ["v=above/t", "v=above/t/*/*.parquet", "v=above/t/**/*.parquet"])
def test_partitions_are_columns_of_text(parquet, tmp_path, source):
    for number, code in enumerate(["007", "10", "7", "__HIVE_DEFAULT_PARTITION__"]):
        parquet(f"v=above/t/code={code}/part.parquet", v=[number])
    parquet("v=above/t/_temporary/code=1/part.parquet", v=[99])
    found = read(tmp_path / source)
    assert found[:2] == (["v", "code"], [(0, "007"), (1, "10"), (2, "7"), (3, None)])
    assert read(tmp_path / source, where="code > 9 AND v > 0").rows == [(1, "10")]


def test_the_printed_query_runs_as_it_is(parquet, tmp_path):
    parquet("t/k=1/a.parquet", v=[1, 2])
    parquet("t/k=2/a.parquet", v=[1])
    whole = parquet("whole[1].parquet", k=[1, 1, 2], v=[1, 2, 1])
    parts, one = (afdsql.sql(source, lhs="k", rhs="v") for source in (tmp_path / "t", whole))
    assert "*.parquet" in parts
    assert pasted(parts) == pasted(one) != []


def test_other_files_in_the_folder_are_said(parquet, saved, tmp_path):
    parquet("000000_0", a=[1])
    saved("Hello", "README.md")
    assert read(tmp_path)[1:] == ([(1,)], "Left out 1 file of other kinds: 'README.md'.")


@pytest.mark.parametrize(
    ("extra", "cause"),
    [
        ("_delta_log/0.json", "Delta Lake"),
        ("metadata/v1.metadata.json", "Iceberg"),
        ("k=1/empty.parquet", "empty.parquet"),
        ("loose.parquet", "same kind of key=value folders"),
    ],
)
def test_folders_that_would_be_misread(parquet, saved, tmp_path, extra, cause):
    parquet("k=1/a.parquet", a=[1])
    saved("", extra)
    assert cause in refusal(tmp_path)


def test_an_empty_folder(tmp_path):
    assert "has no file" in refusal(tmp_path)


def test_what_is_only_called_parquet(saved):
    assert "not Parquet" in refusal(saved("a,b\n", "t.parquet"))


def test_options_for_text_are_said_to_do_nothing(parquet):
    assert read(parquet("t", a=[1]), skip=1)[1:] == ([(1,)], "--skip has no effect on Parquet.")
