"""The shipped studies give the same figures when their tables are saved in another form and order."""

import csv
import re
import shutil

import pytest

import ringdike as rd
from support import SPECS


def save_as_dutch_excel(path):
    """A title, headings in capitals, semicolons, decimal commas, and the rows upside down."""
    header, *rows = csv.reader(path.read_text("utf-8").splitlines())
    header = [cell if "." in cell else cell.upper() for cell in header]
    rows = [[re.sub(r"^(-?\d+)\.(\d+(?:e-?\d+)?)$", r"\1,\2", cell) for cell in row] for row in reversed(rows)]
    with path.open("w", encoding="cp1252", newline="") as file:
        csv.writer(file, delimiter=";").writerows([["Geëxporteerd, 2025"], [], header, *rows])


@pytest.mark.parametrize("name", ["dutch-traject", "forteville"])
def test_a_study_whose_tables_went_through_a_spreadsheet(tmp_path, name):
    shutil.copytree(SPECS, tmp_path, dirs_exist_ok=True)
    tables = list((tmp_path / name).glob("*.csv"))
    for path in tables:
        save_as_dutch_excel(path)
    clean, saved = (rd.run(rd.load(folder / f"{name}.toml")).analyses for folder in (SPECS, tmp_path))
    assert tables and any(result.figures for result in clean.values())
    for analysis, result in clean.items():
        assert dict(saved[analysis].figures) == pytest.approx(dict(result.figures), rel=1e-9)
