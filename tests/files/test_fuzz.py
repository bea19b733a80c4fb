"""Whatever a file holds, the answer is a sound table or an `InputError`. The examples were found by fuzzing."""

import contextlib
import csv
import io

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import ringdike as rd
from ringdike._spec.toml import read_toml

PIECES = [
    *"\"',;\t\n\r\0%().-e#=€²½٣\u0301\x1f019",
    *["1,250", "1.250", "e999", "Total", "level", "name", "berm", "sites.", " (ft)", " (m^0)", "sep=", "Bron:"],
]
scraps = st.lists(st.sampled_from(PIECES), max_size=12).map("".join)
table_settings = st.sampled_from([{}, {"where": {"name": "1"}}, {"decimal": ","}, {"header_row": 2}, {"last_row": 2}])


@settings(max_examples=300)
@given(
    st.binary(max_size=40) | st.tuples(scraps, scraps, scraps).map("name,level{0[0]}\n1,2{0[1]}\n{0[2]}".format),
    table_settings,
)
@example("level\n1\n", {"last_row": 10**30})
@example("level\n1\n", {"header_row": 10**30})
@example("level,Probability (%)\n1,1\n1,35½\n", {})
@example("name,level\n" + "dike" * 5000 + ",2\n", {"where": {"name": ""}})
@example("name,level\na" + "\u0301\u0323" * 100_000 + ",2\n", {})
def test_any_table(table, content, chosen):
    try:
        found = table.read(content, **chosen)
    except rd.InputError as error:
        assert all(len(str(problem)) < 2500 for problem in error.problems)
    else:
        assert {len(column) for column in found.values()} == {len(found["level"])} != {0}
        assert np.isfinite(found["level"]).all()


@settings(max_examples=150)
@given(
    st.lists(st.floats(-1e12, 1e12), min_size=1, max_size=5),
    st.sampled_from(",;\t"),
    st.sampled_from([".,", ",.", ", ", ".'"]),
    st.sampled_from([".0f", ".3f", ",.0f", ",.2f", ",.3f", ".6e"]),
)
def test_numbers_are_read_as_written_or_called_ambiguous(table, numbers, separator, marks, style):
    cells = [format(number, style) for number in numbers]
    rows = [["a", cell.translate(str.maketrans(".,", marks))] for cell in cells]
    csv.writer(text := io.StringIO(), delimiter=separator).writerows([["name", "level"], *rows])
    meant = [float(cell.replace(",", "")) for cell in cells]
    assert table.read(text.getvalue(), decimal=marks[0])["level"] == meant
    try:
        guessed = table.read(text.getvalue())["level"]
    except rd.InputError as error:
        assert "is ambiguous" in str(error)
    else:  # In a file with commas only between its cells, 1.250 is taken at its word.
        assert guessed == meant or (separator, marks, style) == (",", ",.", ",.0f")


@given(st.binary(max_size=40) | st.text("a.=[]{}\"'\\\n\r1e_,# ", max_size=20).map(str.encode))
def test_any_toml(table, content):
    (table.folder / "t.toml").write_bytes(content)
    with contextlib.suppress(rd.InputError):
        assert isinstance(read_toml(table.folder / "t.toml", "t.toml")[0], dict)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        pytest.param("a = " + "[" * 5000 + "]" * 5000, "nested more than 100 deep", id="lists"),
        pytest.param("a = " + "{ a = " * 300 + "1" + "}" * 300, "nested more than 100 deep", id="tables"),
        pytest.param("a." * 500 + "a = 1", "nested more than 100 deep", id="keys"),
        pytest.param("a." * 100_000 + "a = 1", "nested more than 100 deep", id="endless keys"),
        pytest.param("a = " + "9" * 100_000, "thousands of digits", id="digits"),
        pytest.param("# " + "x" * 20_000_000, "the limit is 20 MB", id="size"),
    ],
)
def test_a_spec_past_the_limits(tmp_path, text, words):
    (tmp_path / "t.toml").write_text(text)
    with pytest.raises(rd.InputError, match=words):
        rd.load(tmp_path / "t.toml")


def test_a_bad_value_in_a_mapping_of_columns(tmp_path):
    (tmp_path / "t.toml").write_text('format = 1\nhazard = { kind = "events", rate = [1], sites.a = [true] }')
    with pytest.raises(rd.InputError, match=r"hazard.sites.a\[0\]"):
        rd.load(tmp_path / "t.toml")
