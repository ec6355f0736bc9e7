"""`--where` on files that hold everything as text."""

import re

import pytest

import afdsql
from tests.files.reading import read, refusal

TEXT = """id,amount,other,day,name,big
a,9,10,2024-01-09,x,9007199254740993
b,100,20,2024-1-10,Y,9007199254740992
c,100.5,,2024-02-01 10:00:00,z,1e-30
d,6.6,7,2024-02-01T23:30:00-02:00,n/a,1e40
e,007,7,,NaN,0.30000000000000001
f,,1,2023/12/31,31-01-24,0.3
"""


@pytest.mark.parametrize(
    ("where", "ids"),
    [
        ("amount > 100", "c"),
        ("100 <= AMOUNT", "bc"),
        ("amount > '20'", "bc"),
        ("amount = 7", "e"),
        ("amount = '7'", ""),
        ("amount <> 7", "abcd"),
        ("amount IN (7, 9)", "ae"),
        ("amount NOT IN (7, 9, NULL)", ""),
        ("amount BETWEEN 6.6 AND 9", "ade"),
        ("NOT (amount) > -(1)", ""),
        ("amount IS DISTINCT FROM 9", "bcdef"),
        ("TRIM(amount) > 50 AND other < 100", "b"),
        ("big = 9007199254740993", "a"),
        ("big > 9007199254740992", "ad"),
        ("big > 0", "abcdef"),
        ("big > 0.3 AND big < 1", "e"),
        ("big > 1e39", "d"),
        ("amount = other", ""),
        ("amount::DOUBLE < other::DOUBLE", "ad"),
        ("amount::TEXT > '7'", "a"),
        ("amount::TEXT < other", "bde"),
        ("TRY_CAST(name AS INT) IS NULL AND LENGTH(name) > 1", "def"),
        ("id >= 'e'", "ef"),
        ("name LIKE 'N%'", "e"),
        ("day >= '2024-01-10'", "bcd"),
        ("day < DATE '2024-01-10'", "af"),
        ("day > '2024-02-02'", "d"),
        ("day BETWEEN '2024-01-01' AND '2024-01-31'", "ab"),
        ("day < CURRENT_DATE - 7 AND day < NOW()", "abcdf"),
        ("day = '2024-01-10'", ""),
        ("id = 'z' AND name > 5", ""),
    ],
)
def test_it_does_what_a_person_means(saved, where, ids):
    assert "".join(row[0] for row in read(saved(TEXT), where=where).rows) == ids


@pytest.mark.parametrize(
    ("where", "advice"),
    [
        ("amount < other", 'CAST("amount" AS DOUBLE)'),
        ("amount BETWEEN 1 AND other", "CAST("),
        ("GREATEST(amount, other) = '9'", "CAST("),
        ("amount * 2 > 100", 'CAST("amount" AS DOUBLE)'),
        ("amount = LENGTH(name)", "CAST("),
        ("NULLIF(amount, 7) IS NULL", "CAST("),
        ("CASE amount WHEN 7 THEN TRUE END", "CAST("),
        ("(amount, other) > ('1', '2')", "CAST("),
        ("amount = ANY([7, 8])", "CAST("),
        ("ISFINITE(amount)", "CAST("),
        ("name > 5", "'name' holds 'x', which is not a number"),
        ("id = 'e' AND name > 5", "holds 'NaN'"),
        ("id = 'f' AND name > '2024-01-01'", "holds '31-01-24', which is not a date"),
        ("day > '01/02/2024'", "STRPTIME"),
        ("amont > 1", "Did you mean 'amount'?"),
        ("TRIM(amont) = amount", "Did you mean 'amount'?"),
        ("amount > 1; DROP TABLE t", "2 statements"),
        ("amount > 1, other > 2", "one"),
        ("amount > 1) OR (TRUE", "not one SQL expression"),
        ("amount > 1 ORDER BY 1", "one condition"),
        ("id IN (SELECT 'a')", "can't hold a query"),
        ("#2 > '1'", "by its name"),
        ("", "one condition"),
    ],
)
def test_or_it_says_how_to_go_on(saved, where, advice):
    assert advice in refusal(saved(TEXT), where=where)


def test_the_reading_is_said(saved):
    assert "'amount' as a number" in read(saved(TEXT), where="amount > 1").notes
    assert "'day' as a date" in read(saved(TEXT), where="day > '2024-01-01'").notes
    assert "'id' as text" in read(saved(TEXT), where="id > 'a'").notes


@pytest.mark.parametrize("ending", ["", "  \n"], ids=["direct", "rewritten"])
def test_what_is_no_number_can_be_named_or_excluded(saved, ending):
    path = saved("n,m\n" + "5,a\nn/a,b\n50,c\n" * 5000 + ending)
    assert "--null" in refusal(path, where="n > 9")
    assert read(path, where="n > 9", null="n/a").rows == [("50", "c")] * 5000
    assert read(path, where="n <> 'n/a' AND n > 9").rows == [("50", "c")] * 5000


@pytest.mark.parametrize("dialect", ["postgres", "mysql", "spark", "snowflake", "bigquery"])
def test_another_engine_gets_plain_casts(saved, dialect):
    where = "amount > 100 AND day > '2024-01-01'"
    query = afdsql.sql(saved(TEXT), lhs="id", rhs="name", where=where, dialect=dialect)
    assert re.search(r"AS (DECIMAL|BIGNUMERIC).* > 100", query)
    assert "ERROR" not in query
