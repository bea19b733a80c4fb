"""A file that cannot be read with certainty is refused, with the place and the remedy."""

import os

import pytest

import ringdike as rd
from ringdike._spec import files
from ringdike._spec.tables import grid

WHERE = {"where": {"dike": "a"}}
CASES = {
    "empty": ("\n \n", {}, "is empty"),
    "no rows": ("level\n", {}, "no data below the headings in row 1"),
    "no headings": ("1,2\n3,4\n", {}, "add a row of headings"),
    "missing": (
        "name;peil\na;1\n",
        {},
        'has no column "level"; name its heading: columns = { level = "…" } (row 1 has',
    ),
    "misspelt": ("name,levle\na,1\n", {}, 'did you mean "levle"?'),
    "misspelt and optional": ("level,Probabilty\n1,0\n", {}, '"Probabilty", which is nearly probability'),
    "optional with a word more": ("level,Berm level (m)\n1,0\n", {}, "nearly berm"),
    "misspelt mapping": ("level,sites.a,site.b\n1,2,3\n", {}, '"site.b", which is nearly "sites.KEY"'),
    "mapping without a dot": ("level,sites_a\n1,2\n", {}, "nearly"),
    "twice": ("Level (m),level_ft\n1,2\n", {}, '"Level (m)" (column 1) and "level_ft" (column 2)'),
    "key twice": ("level,sites.a,Sites.a (m)\n1,2,3\n", {}, "more than once"),
    "unknown field": ("level\n1\n", {"columns": {"levl": "level"}}, 'did you mean "level"?'),
    "unknown field in units": ("level\n1\n", {"units": {"levl": "ft"}}, 'did you mean "level"?'),
    "bare decimal commas": ("name,level\na,1,5\n", {}, "row 2 has 3 cells for 2 headings"),
    "shifted into a blank": ("level,value,note\n1,2,\n1,5,2,\n2,3,\n", {}, "row 3 has 4 cells"),
    "open quote": ('name,level\na,1\n"b,2\nc,3\n', {}, "line 3 has a quotation mark"),
    "open quote in the header": ('"name,level\na,1\n', {}, "line 1 has a quotation mark"),
    "mixed marks": ("name;level\na;1,5\nb;2.5\n", {}, '"2.5" in row 3, column "level" and "1,5" in row 2'),
    "against the setting": ("name;level\na;2.5\n", {"decimal": ","}, 'not a number with "," as its decimal mark'),
    "error": ("level,berm\n1,#DIV/0!\n", {}, '"#DIV/0!" is a spreadsheet\'s error'),
    "error as a name": ("level,name\n1,#N/A\n", {}, "is a spreadsheet's error"),
    "error in the first row": ("name,level\na,#REF!\nb,2\n", {}, "is a spreadsheet's error"),
    "word in the first row": ("name,level\na,high\nb,2\n", {}, 'row 2, column "level": "high" is not a number'),
    "word under a stated unit": ("name,level\na,high\nb,2\n", {"units": {"level": "m"}}, '"high" is not a number'),
    "word beside a one": ("level,value\n1,high\n2,2\n", {}, 'column "value": "high" is not a number; give'),
    "table above": ("name,levle\na,1\nb,2\n\nname,level\nz,2\n", {}, "row 2 looks like data"),
    "date": ("level\n1\n01.05.2024\n", {}, "is a date"),
    "short date": ("level\n1\n1-May\n", {}, "is a date"),
    "header again": ("name,level\na,1\nname,level\nb,2\n", {}, 'row 3, column "level": "level" is not a number'),
    "sorted header": ("a,1\nname,level\nz,2\n", {}, "row 1 looks like data"),
    "wrong total": ("name,level\na,1\nb,2\nTotal,4\n", {}, "row 4 looks like a total"),
    "total or data": ("name,level\nShell,5\nTotal Botlek,5\n", {}, "if it is data, set last_row = 3"),
    "subtotal": ("name,level\na,1\nSubtotal north,1\nb,2\n", {}, "row 3 looks like a total"),
    "nameless total": ("id,level\na,1\nb,2\nc,4\n,7\n", {}, "row 5 looks like a total"),
    "mean": ("year,level\n2001,1\n2002,2\nAverage,1.5\n", {}, "row 4 looks like a total or a summary"),
    "last row unfinished": ("name,level\na,1\nOld north dike\n", {}, 'row 3, column "level": the cell is empty'),
    "no such rows": ("dike,level\nnorth,1\n", {"where": {"dike": "nort"}}, 'did you mean "north"?'),
    "no such pair": ("dike,x,level\na,1,1\nb,2,1\n", {"where": {"dike": "a", "x": 2}}, '"dike" and 2 under "x"'),
    "two spellings": ("dike,level\na,1\nA,2\n", WHERE, 'has both "a" and "A"'),
    "stray full stop": ("dike,level\na,1\na.,2\n", WHERE, 'has both "a" and "a."'),
    "two numbers": ("dike,level\n1.1,1\n1.10,2\n", {"where": {"dike": 1.1}}, "in quotes"),
    "name written once": ("dike,level\na,1\n,2\nb,3\n,4\n", WHERE, 'row 3, column "dike": the cell has no name'),
    "name forgotten": ("dike,level\na,1\na,2\n,3\nb,3\nb,4\nb,5\n", WHERE, 'row 4, column "dike"'),
    "error in where": ("dike,level\na,1\n#N/A,2\na,3\n", WHERE, 'row 3, column "dike"'),
    "sheet of a text file": ("level\n1\n", {"sheet": "a"}, "has no sheets"),
    "encoding": ("level\n1\n", {"encoding": "rot13"}, "is not a known encoding"),
    "picture": (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", {}, "is not"),
    "old workbook": (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", {}, "save it as .xlsx"),
}


@pytest.mark.parametrize("case", CASES)
def test_a_doubtful_file_is_refused(table, case):
    content, settings, words = CASES[case]
    assert words in table.refusal(content, **settings)


@pytest.mark.parametrize("cell", ["nan", "inf", "1e999", "1_0", "0x10", "1.2.3", "5-", "--1", "10²", "1/2", "<1", "5%"])
def test_what_only_looks_like_a_number(table, cell):
    assert f'row 3, column "level": "{cell}"' in table.refusal(f"level\n1\n{cell}\n")


def test_the_remedies_for_headings_work(table):
    assert table.read("level,Probabilty\n1,0\n", ignore=["probabilty"]) == {"level": [1]}
    assert table.read("level,Probabilty\n1,0\n", columns={"probability": "Probabilty"})["probability"] == [0]
    assert table.read("Level (m),Level (ft)\n1,10\n", columns={"level": "Level (ft)"}) == {"level": [3.048]}


def test_bad_cells_are_listed_by_row_up_to_a_limit(table):
    lines = table.refusal("Title\n\nlevel,value\n1,2\n" + "x,?\n" * 100).splitlines()
    assert lines[0].startswith('t.csv: row 5, column "level": "x" is not a number; give a number')
    assert lines[1].startswith('t.csv: row 5, column "value": "?"')
    assert len(lines) == 21 and "180 more bad cells" in lines[-1]


@pytest.mark.parametrize(
    ("limit", "content"), [("MAX_ROWS", "level\n" + "1\n" * 9), ("MAX_CELLS", "level,,,\n1\n2\n3\n")]
)
def test_a_table_past_the_limits(table, monkeypatch, limit, content):
    monkeypatch.setattr(grid, limit, 8)
    assert "is too large" in table.refusal(content)


def test_too_many_columns(table):
    assert "16,384 columns" in table.refusal("level" + ",x" * 20_000 + "\n1\n")


def refusal(path):
    with pytest.raises(rd.InputError) as refused:
        files.read_bytes(path, path.name)
    return str(refused.value)


def test_an_oversized_file_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(files.MAX_FILE_BYTES + 1)
    assert "the limit is 250 MB" in refusal(tmp_path / "huge.csv")


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_only_files_are_opened(tmp_path):
    os.mkfifo(tmp_path / "pipe.csv")
    assert "is a device or a pipe" in refusal(tmp_path / "pipe.csv")
    assert "is a folder" in refusal(tmp_path)


def test_a_wrong_path_suggests_the_file_beside_it(tmp_path):
    (tmp_path / "levels.csv.txt").touch()
    assert 'did you mean "levels.csv.txt"?' in refusal(tmp_path / "levels.csv")
    assert "cannot be read" in refusal(tmp_path / "a\0b")
    assert "cannot be read" in refusal(tmp_path / ("a" * 5000))
