"""Tables in xlsx workbooks."""

import datetime
import io
import re
import struct
import zipfile

import openpyxl
import pytest

ROWS = [["Name", "Level (ft)", "Probability"], ["Đông", 1.125, 0.35], [12, 10, 1e-7]]
EXPECTED = {"name": ["Đông", "12"], "level": [1.125 * 0.3048, 3.048], "probability": [0.35, 1e-7]}


def workbook(*sheets, edit=lambda book: None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for number, rows in enumerate(sheets, 1):
        sheet = book.create_sheet(f"Sheet {number}")
        for row in rows:
            sheet.append(row)
    edit(book)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def repacked(content, change, part="xl/worksheets/sheet1.xml"):
    """The workbook with other XML in one part, for what openpyxl does not write."""
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(buffer := io.BytesIO(), "w", 8) as new:
        for name in dict.fromkeys([*old.namelist(), part]):
            xml = old.read(name) if name in old.namelist() else b""
            new.writestr(name, change(xml) if name == part else xml)
    return buffer.getvalue()


def test_a_sheet_gives_what_its_text_would(table):
    assert table.read(workbook(ROWS)) == EXPECTED
    assert table.read(workbook(ROWS), decimal=",") == EXPECTED


def test_a_table_anywhere_on_its_sheet_keeps_its_row_numbers(table):
    def placed(rows):
        return workbook([[], [None, None, "Dikes"], [], *([None, None, *row] for row in rows)])

    assert table.read(placed(ROWS)) == EXPECTED
    message = table.refusal(placed([*ROWS, [], ["c", 1, "#N/A"]]))
    assert message.startswith('t.csv, sheet "Sheet 1": row 8, column "Probability": "#N/A" is a spreadsheet\'s error')


def test_the_sheet_with_the_headings_is_found(table):
    assert table.read(workbook([["Read me"]], [], ROWS)) == EXPECTED
    twice = workbook([["level"], [1]], ROWS)
    assert 'several sheets: "Sheet 1", "Sheet 2"; set one, like sheet = ' in table.refusal(twice)
    assert table.read(twice, sheet="sheet 2") == EXPECTED
    assert 'use one of: "Sheet 1", "Sheet 2"' in table.refusal(twice, sheet="Blad")


def test_a_hidden_sheet_is_read_only_by_name(table):
    content = workbook(ROWS, [["level"], [1]], edit=lambda book: setattr(book["Sheet 2"], "sheet_state", "hidden"))
    assert table.read(content) == EXPECTED
    assert table.read(content, sheet="Sheet 2") == {"level": [1]}


@pytest.mark.parametrize("heading", ["Probability", "Probability (%)"])
@pytest.mark.parametrize(("style", "stored"), [("0%", 0.35), ("0.0%", 0.35), ('0"%"', 35)])
def test_a_percentage_is_divided_by_a_hundred_once(table, heading, style, stored):
    def edit(book):
        book.active["B2"].number_format = style

    assert table.read(workbook([["level", heading], [1, stored]], edit=edit))["probability"] == [0.35]


def formatted(heading, stored, style):
    def edit(book):
        book.active["B2"].number_format = style

    return workbook([["berm" if heading == "level" else "level", heading], [1, stored]], edit=edit)


@pytest.mark.parametrize(
    ("heading", "stored", "style", "expected"),
    [
        ("level", 10, '0.0 "ft"', 3.048),
        ("level", 325, r"0\ \c\m", 3.25),
        ("level", 3.25, '"NAP "+0.00" m";"NAP "-0.00" m"', 3.25),
        ("level", 3.25, "[Red]0.00E+00_);(0.00)", 3.25),
        ("value", 1250, '#,##0 "k€"', 1.25e6),
        ("value", 1250, r'_-* #,##0.00\ "€"_-;\-* #,##0.00\ "€"_-;_-* "-"??\ "€"_-;_-@_-', 1250),
        ("value (million EUR)", 1.25, "[$€-413] #,##0.00", 1.25e6),
        ("return_period", 1000, '"1/"0', 1000),
        ("name", 12, '"Section "0', "12"),
    ],
)
def test_a_number_has_the_unit_that_its_format_shows(table, heading, stored, style, expected):
    assert table.read(formatted(heading, stored, style))[heading.split()[0]] == [expected]


@pytest.mark.parametrize(
    ("style", "words"),
    [('"$"#,##0', "is not in the study's currency"), ("#,##0,", "may be meant as stored or as shown")],
)
def test_a_format_that_leaves_doubt_is_settled_by_units(table, style, words):
    content = formatted("Value (k€)", 1_250_000, style)
    assert words in table.refusal(content)
    assert table.read(content, units={"value": "EUR"})["value"] == [1_250_000]


def test_numbers_stored_as_text(table):
    assert table.read(workbook([["level"], ["1,5"], [2.25]])) == {"level": [1.5, 2.25]}
    assert table.read(workbook([["level"], ["１．５"]])) == {"level": [1.5]}
    assert "is ambiguous" in table.refusal(workbook([["level"], ["1.250"], [2.25]]))


@pytest.mark.parametrize(
    ("cell", "words"),
    [
        ("#DIV/0!", '"#DIV/0!" is a spreadsheet\'s error'),
        ("=1+1", "is a formula without a value"),
        (datetime.date(2024, 5, 1), "is a date"),
        (datetime.time(1, 30), "is a date or a time"),
        (True, '"TRUE" is not a number'),
    ],
)
def test_cells_that_are_no_numbers_do_not_pass_for_blanks(table, cell, words):
    assert words in table.refusal(workbook([["level", "berm"], [1, 1], [2, cell]]))
    assert words in table.refusal(workbook([["level"], [1], [cell]]))


def saved_with(value):
    return repacked(workbook([["level"], ["=1+1"]]), lambda xml: re.sub(rb"<v ?/>|<v></v>", b"<v>%d</v>" % value, xml))


def test_a_formula_gives_the_value_that_was_saved(table):
    assert table.read(saved_with(2)) == {"level": [2]}


def test_the_zero_of_a_program_that_cannot_calculate_is_no_value(table):
    """XlsxWriter, and pandas through it, write 0 and set fullCalcOnLoad. A spreadsheet's own 0 comes without that."""
    assert "is a formula without a value" in table.refusal(saved_with(0))
    calculated = repacked(saved_with(0), lambda xml: xml.replace(b'fullCalcOnLoad="1"', b""), "xl/workbook.xml")
    assert table.read(calculated) == {"level": [0]}


def test_a_heading_may_be_merged_over_the_row_of_units(table):
    rows = [["level", "value"], [None, "k€"], [1, 2]]
    content = workbook(rows, edit=lambda book: book.active.merge_cells("A1:A2"))
    assert table.read(content) == {"level": [1], "value": [2000]}


def test_a_merged_cell_names_all_its_rows(table):
    rows = [["dike", "level"], ["1", 1], [None, 2], [2.0, 3]]
    content = workbook(rows, edit=lambda book: book.active.merge_cells("A2:A3"))
    assert table.read(content, where={"dike": "1"}) == {"level": [1, 2]}
    assert table.read(content, where={"dike": "2"}) == {"level": [3]}


def test_a_merged_number_is_not_counted_twice(table):
    content = workbook([["level", "value"], [1, 100], [2, None]], edit=lambda book: book.active.merge_cells("B2:B3"))
    assert 'row 3, column "value"' in table.refusal(content)


def test_a_far_cell_is_refused_before_memory_is_taken(table):
    assert "is too large" in table.refusal(workbook(ROWS, edit=lambda book: book.active.cell(1_048_576, 16_384, 1)))
    formatted = workbook(ROWS, edit=lambda book: setattr(book.active["XFD1048576"], "number_format", "0%"))
    assert table.read(formatted) == EXPECTED


def test_a_zip_bomb_is_refused(table):
    bomb = repacked(workbook(ROWS), lambda xml: xml + b" " * 20_000_000)
    assert "unpacks to 20 MB" in table.refusal(bomb)
    size = zipfile.ZipFile(io.BytesIO(bomb)).getinfo("xl/worksheets/sheet1.xml").file_size
    assert "is not a sound xlsx" in table.refusal(bomb.replace(struct.pack("<I", size), struct.pack("<I", 1000)))


def test_one_long_text_in_many_cells_is_refused(table):
    cells = b'<row><c t="s"><v>0</v></c></row>' * 1000
    content = repacked(workbook([]), lambda xml: b"<worksheet><sheetData>%s</sheetData></worksheet>" % cells)
    content = repacked(content, lambda _: b"<sst><si><t>%s</t></si></sst>" % (b"x" * 10**6), "xl/sharedStrings.xml")
    assert "MB of text" in table.refusal(content)


def test_broken_workbooks(table):
    assert "is not a sound xlsx" in table.refusal(workbook(ROWS)[:2000])
    assert "is empty" in table.refusal(workbook([]))
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("levels.csv", "level\n1\n")
    assert "no xlsx workbook" in table.refusal(buffer.getvalue())


@pytest.mark.filterwarnings("error")
def test_a_sheet_longer_than_the_search_for_its_headings(table):
    assert table.read(workbook([["level"], *([row] for row in range(150))])) == {"level": list(range(150))}
