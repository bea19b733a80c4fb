"""Specs and their files, from loading to the results."""

import hashlib
import unicodedata

import pytest

import ringdike as rd
from ringdike._spec.tables import columns
from support import problems, write

STUDY = """format = 1
name = "Zuid-Beveland, België"
hazard = { kind = "gumbel", location = 3.0, scale = 0.3 }
aggregator = { kind = "series" }
analyses.risk = { kind = "risk" }
"""
CURVES = "dike,level,probability\nĐông,4,0\nTây,4,0.1\nĐông,5,0.5\nTây,6,0.2\n"


def element(name, path="curves.csv"):
    file = f"{{ path = '{path}', where = {{ dike = '{name}' }} }}"
    return f'elements."{name}".mechanisms.piping = {{ kind = "table", file = {file} }}\n'


def probabilities(study, name):
    return list(study.elements[name].mechanisms["piping"].probability)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("end", ["\r\n", "\r"])
def test_a_spec_as_notepad_saves_it(tmp_path, encoding, end):
    text = STUDY + 'elements.a = { crest = 5, mechanisms.overflow = { kind = "crest" } }'
    (tmp_path / "study.toml").write_bytes(text.replace("\n", end).encode(encoding))
    assert rd.load(tmp_path / "study.toml").name == "Zuid-Beveland, België"


@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        ("name = “Polder”", "straight quotes"),
        ('file = "C:\\Users\\levels.csv"', "single quotes"),
        ("crest = 5,2", "decimal point"),
        ("discount_rate = 3%", "in quotes"),
        ("crest =\xa05", "special space"),
        ("[elements.Đông]", "name with accents"),
        ("rise = .005", "zero before"),
    ],
)
def test_a_slip_in_a_spec_gets_its_own_remedy(tmp_path, line, remedy):
    (message,) = problems(write(tmp_path, f"format = 1\n{line}\n"))
    assert "line 2" in message and remedy in message


@pytest.mark.parametrize("spec_form", ["NFC", "NFD"])
@pytest.mark.parametrize("file_form", ["NFC", "NFD"])
def test_names_match_however_their_accents_are_stored(tmp_path, spec_form, file_form):
    write(tmp_path, unicodedata.normalize(file_form, CURVES), unicodedata.normalize(file_form, "đường cong.csv"))
    spec = write(tmp_path, unicodedata.normalize(spec_form, STUDY + element("Đông", "đường cong.csv")))
    assert probabilities(rd.load(spec), "Đông") == [0, 0.5]


@pytest.mark.parametrize("path", ["../data/curves.csv", "..\\data\\curves.csv"])
def test_a_path_is_relative_to_its_spec(tmp_path, monkeypatch, path):
    for folder in ("data", "specs"):
        (tmp_path / folder).mkdir()
    write(tmp_path / "data", CURVES, "curves.csv")
    write(tmp_path / "specs", STUDY + element("Tây", path))
    monkeypatch.chdir(tmp_path)
    assert probabilities(rd.load("specs/study.toml"), "Tây") == [0.1, 0.2]


def test_a_file_is_read_once_for_each_load(tmp_path, monkeypatch):
    reads, read_bytes = [], columns.read_bytes
    monkeypatch.setattr(columns, "read_bytes", lambda path, shown: reads.append(shown) or read_bytes(path, shown))
    spec = write(tmp_path, STUDY + element("Đông") + element("Tây"))
    write(tmp_path, CURVES, "curves.csv")
    first = rd.load(spec)
    file = write(tmp_path, CURVES.replace("0.5", "0.6"), "curves.csv")
    second = rd.load(spec)
    assert reads == ["curves.csv"] * 2
    assert (probabilities(first, "Đông"), probabilities(second, "Đông")) == ([0, 0.5], [0, 0.6])
    assert second._source.inputs["curves.csv"] == hashlib.sha256(file.read_bytes()).hexdigest()


def test_a_value_that_a_part_refuses_is_traced_to_its_cell(tmp_path):
    write(tmp_path, "Fragility\n\n" + CURVES.replace("0.5", "50"), "curves.csv")
    (message,) = problems(write(tmp_path, STUDY + element("Đông")))
    assert 'curves.csv, row 6, column "probability"' in message


def test_every_bad_cell_is_listed(tmp_path):
    write(tmp_path, CURVES.replace("0.5", "half").replace("Đông,4", "Đông,"), "curves.csv")
    said = " ".join(problems(write(tmp_path, STUDY + element("Đông"))))
    assert 'row 2, column "level"' in said and 'row 4, column "probability": "half"' in said
