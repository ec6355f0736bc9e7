import gzip

import pytest

import afdsql
from tests.files.reading import pasted, read, refusal

LINES = '{"k": "007", "v": 1}\n\n{"v": null, "k": "é"}\r\n'


@pytest.mark.parametrize("name", ["t.jsonl", "T.NDJSON", "t.json", "t"])
@pytest.mark.parametrize(
    "content",
    [LINES, "\ufeff" + LINES, LINES.encode("utf-16"), gzip.compress(LINES.encode())],
    ids=range(4),
)
def test_the_ways_of_saving_it(saved, name, content):
    assert read(saved(content, name))[:2] == (["k", "v"], [("007", "1"), ("é", None)])


def test_values_stay_as_written_however_late(saved):
    late = ["7.0", "6.60", "12345678901234567890123", "0.30000000000000001", "1e2", "true"]
    lines = ['{"v": 7}'] * 25_000 + [f'{{"v": {value}}}' for value in late]
    found = read(saved("\n".join([*lines, '{"new": "2024-1-1", "V": "a\\r\\n\\"b"}'])))
    assert found.names == ["v", "new", "V_2"]
    assert [row[0] for row in found.rows[24_999:-1]] == ["7", *late]
    assert found.rows[-1] == (None, "2024-1-1", 'a\r\n"b')


def test_nested_values_compare_by_content(saved):
    text = '{"v": {"a": 1, "b": [2]}}\n{"v":{"b":[2],"a":1}}\n{"v": {"a": "1", "b": [2]}}\n{}\n'
    same, other = ('{"a":1,"b":[2]}',), ('{"a":"1","b":[2]}',)
    assert read(saved(text)).rows == [same, same, other, (None,)]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ('{"k": "x', "is not JSON"),
        ("[1]", "is not an object"),
        ('{"k": 1, "k": 2}', "has the key 'k' more than once"),
        ('{"k": ' + "[" * 100_000, "is nested too deeply"),
    ],
    ids=range(4),
)
def test_a_bad_line_is_named_or_counted(saved, line, cause):
    path = saved(LINES + line)
    assert f"line 4 {cause}" in refusal(path)
    found = read(path, skip_bad_rows=True)
    assert (len(found.rows), found.notes) == (2, "Skipped 1 bad row, on line 4.")


@pytest.mark.parametrize("text", ['[{"a": 1}, {"a": 2}]', '[\n  {\n    "a": 1\n  }\n]'])
def test_an_array_is_refused_with_the_way_to_convert_it(saved, text):
    assert "jq -c" in refusal(saved(text, "t.json"))


def test_where_and_the_printed_query(saved):
    path = saved('{"a/b": 1, "n": 9}\n{"a/b": 1, "n": 10}\n{"a/b": 1, "n": 11}\n', "t.jsonl")
    same = saved("a/b,n\n1,10\n1,11\n")
    assert read(path, where="n > 9").rows == read(same).rows
    assert pasted(afdsql.sql(path, lhs="a/b", rhs="n", where="n > 9")) == pasted(
        afdsql.sql(same, lhs="a/b", rhs="n")
    )
