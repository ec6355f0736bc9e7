import datetime
import sys

import openpyxl
import pytest

import afdsql
from tests.files.reading import read, refusal

TABLE = [["zip", "n"], ["007", 7], [7, 6.6]]
ROWS = [("007", "7"), ("7", "6.6")]


@pytest.fixture
def workbook(tmp_path):
    def save(name="book.xlsx", change=lambda book: None, **sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        change(book)
        book.save(tmp_path / name)
        return tmp_path / name

    return save


@pytest.mark.parametrize("name", ["book.xlsx", "BOOK.XLSX", "book"])
def test_the_only_sheet_needs_no_name(workbook, name):
    assert read(workbook(name, Data=TABLE)) == (["zip", "n"], ROWS, "")


def test_the_sheet_is_the_table(workbook):
    path = workbook(Notes=[["x", "y"]], Data=TABLE, Blank=[])
    assert read(path, "data").rows == ROWS
    assert afdsql.profile(path, "data").table == "Data"
    assert "The sheets are 'Notes', 'Data', 'Blank'" in refusal(path)
    assert "Did you mean 'Data'?" in refusal(path, "Dta")
    assert "'Blank' is empty" in refusal(path, "Blank")


def test_empty_sheets_and_notes_are_passed_over(workbook):
    found = read(workbook(Blank=[], Notes=[["Made by Ann"]], Data=TABLE))
    assert (found.rows, "the sheet 'Data'" in found.notes) == (ROWS, True)


def test_titles_margins_and_empty_rows(workbook):
    rows = [[], ["Report"], [], *([None, *row] for row in TABLE[:2]), [], [None, *TABLE[2]]]
    found = read(workbook(Data=rows))
    assert found[:2] == (["zip", "n"], ROWS)
    assert "Skipped 3 lines above the header, starting with 'Report'" in found.notes
    assert "Skipped 1 row" in found.notes


def test_skip_and_no_header(workbook):
    path = workbook(Data=[[], *TABLE])
    assert read(path, skip=2, no_header=True)[:2] == (["column1", "column2"], ROWS)
    assert "Lower --skip" in refusal(path, skip=9)
    assert "range = 'A3:B4'" in afdsql.sql(path, lhs="zip", rhs="n")


def test_every_kind_of_cell(workbook):
    day, time = datetime.date(2024, 1, 31), datetime.datetime(2024, 1, 31, 9, 30)
    found = read(workbook(Data=[["v", "v"], [True, day], [time, " a\nb "], ["#N/A", 10**15]]))
    assert found.names == ["v", "v_2"]
    assert found.rows == [
        ("TRUE", "2024-01-31"),
        ("2024-01-31 09:30:00", " a\nb "),
        (None, "1000000000000000"),
    ]
    assert "1 cell with an error" in found.notes


def test_merged_cells_are_said(workbook):
    found = read(workbook(Data=TABLE, change=lambda book: book["Data"].merge_cells("A2:A3")))
    assert (found.rows[1], "merged" in found.notes) == ((None, "6.6"), True)


def test_where_compares_numbers(workbook):
    assert read(workbook(Data=[["n"], [9], [10]]), where="n > 9").rows == [("10",)]


def test_a_cell_in_the_far_corner_is_refused_before_loading(workbook):
    path = workbook(Data=TABLE, change=lambda book: book["Data"].cell(1_000_000, 16_384, "x"))
    assert "reaches to XFD1000000" in refusal(path)


def test_a_truncated_workbook(workbook, saved):
    assert "cut short" in refusal(saved(workbook(Data=TABLE).read_bytes()[:2000], "cut.xlsx"))


def test_without_the_extra(workbook, monkeypatch):
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    assert "'xlsx' extra" in refusal(workbook(Data=TABLE))
