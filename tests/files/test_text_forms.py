"""The forms in which people save a table as text all give the clean file's result."""

import csv
import unicodedata

import numpy as np
import pytest

import ringdike as rd
from ringdike._output.csv_files import as_csv
from ringdike._spec.tables.units import unit_factor
from support import shared

CLEAN = "name,level,value,probability\nCuraçao,1.25,1250000,0.35\nHûns-Oost,-2.5,2000,0.07\n"
EXPECTED = {
    "name": ["Curaçao", "Hûns-Oost"],
    "level": [1.25, -2.5],
    "value": [1250000, 2000],
    "probability": [0.35, 0.07],
}
HEADER, BODY = CLEAN.split("\n", 1)
DUTCH = CLEAN.replace(",", ";").replace(".", ",")
FORMS = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")},
    "accents apart": unicodedata.normalize("NFD", CLEAN),
    **{f"line ends {end!r}": CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", "\n\n", "\n,,,\n", "\n \n")},
    **{f"separator {mark!r}": CLEAN.replace(",", mark) for mark in (";", "\t", "|", ", ", " ; ")},
    "Excel's Unicode text": DUTCH.replace(";", "\t").encode("utf-16"),
    "decimal commas": DUTCH,
    "thousands points": DUTCH.replace("1250000", "1.250.000").replace("2000", "2.000"),
    "thousands spaces": DUTCH.replace("1250000", "1\u202f250\xa0000,00"),
    "thousands commas": CLEAN.replace("1250000", '"1,250,000"').replace("2000", '"2,000"'),
    "quoted decimal commas": '"' + DUTCH.replace(";", '","').replace("\n", '"\n"')[:-1],
    "currency signs": DUTCH.replace("1250000", "€ 1.250.000,00").replace("2000", "2 kEUR"),
    "units in cells": CLEAN.replace("1.25,", "125 cm,"),
    "percentages": CLEAN.replace("0.35", "35%").replace("0.07", "7 %"),
    "percent heading": CLEAN.replace("probability", "Probability (%)").replace("0.35", "35").replace("0.07", "7%"),
    "true minus": CLEAN.replace("-2.5", "−2.5"),
    "guarded minus": CLEAN.replace("-2.5", "'-2.5"),
    "exponents": DUTCH.replace("1250000", "1,25E+06"),
    "separator line": "sep=;\n" + DUTCH,
    "title": "Dikes, by level, in 2025\n\n" + DUTCH,
    "title like a heading": "Level\n" + CLEAN,
    "title with quotes": '"Old" dikes; all\n'.replace('"Old"', 'The "old"') + CLEAN,
    "details": "Exported:,2025-01-02\nRows:,2\n" + CLEAN,
    "comment mark": "# " + CLEAN,
    "capitals": " NAME , Level,VALUE,Probability\n" + BODY,
    "units row": f"{HEADER}\n,[m],EUR,-\n{BODY}",
    "row of dashes": f"{HEADER}\n,-,-,-\n{BODY}",
    "margin": "".join(f",{line},\n" for line in CLEAN.splitlines()),
    "ends in a separator": HEADER + "\n" + BODY.replace("\n", ",\n"),
    "other columns": "".join(f"{n},{line}\n" for n, line in zip(("id", "1.250", "x"), CLEAN.splitlines(), strict=True)),
    "total": CLEAN + "Total,,1252000,\n",
    "Dutch total and source": DUTCH + "\nTotaal;-1,25;1.252.000;\n\nBron: waterschap, 2025\n",
    "note": CLEAN + "\nSurveyed by the board, in May, on foot, with a rod, twice\nand checked in June\n",
    "end of file mark": CLEAN + "\x1a",
}


@pytest.mark.parametrize("form", FORMS)
def test_a_form_gives_the_clean_result(table, form):
    assert table.read(FORMS[form]) == EXPECTED


@pytest.mark.parametrize(
    ("heading", "metres"),
    [
        *[
            (heading, 0.3048)
            for heading in ("Level (ft)", "level [feet]", "level_ft", "Level in ft", "Level (ft NAVD88)")
        ],
        *[(f"Level ({unit})", 1) for unit in ("m+NAP", "m +NAP", "mNAP", "NAP+m", "m t.o.v. NAP", "m above MSL", "M")],
        ("LEVEL (CM)", 0.01),
        ("Level （MM）", 0.001),
        ("level", 0.9144),
    ],
)
def test_a_unit_in_a_heading_comes_before_that_of_the_study(table, heading, metres):
    assert table.read(f"{heading}\n2\n", length="yd") == {"level": [2 * metres]}


@pytest.mark.parametrize(
    ("heading", "name", "number"),
    [
        ("Value (k€)", "value", 2e3),
        ("Value (million EUR)", "value", 2e6),
        ("Value (x 1.000 euro)", "value", 2e3),
        ("Value (2025 €)", "value", 2),
        ("value_meur", "value", None),
        ("Return period (jaar)", "return_period", 2),
        ("RETURN-PERIOD [months]", "return_period", 1 / 6),
        ("Probability [-]", "probability", 2),
        ("Probability %", "probability", 0.02),
        ("Value (2010 €)", "value", None),
        ("Value (USD)", "value", None),
        ("Berm (m-NAP)", "berm", None),
        ("Berm (m below NAP)", "berm", None),
        ("Berm (kg)", "berm", None),
    ],
)
def test_other_units_are_converted_or_refused(table, heading, name, number):
    content = f"level,{heading}\n1,2\n"
    if number is None:
        assert f'column "{heading}"' in table.refusal(content)
        assert table.read(content, units={name: ""})[name] == [2]
    else:
        assert table.read(content)[name] == pytest.approx([number], rel=1e-12)


@pytest.mark.parametrize(
    ("written", "unit", "factor"),
    [("M/YEAR", "length/year", 1), ("KN/M3", "kN/m^3", 1), ("Mm³", "length^3", 1e6), ("FT3", "length^3", 0.3048**3)],
)
def test_compound_units(written, unit, factor):
    for length in ("m", "ft"):
        assert unit_factor(written, unit, rd.Units(length=length)) == pytest.approx(factor, rel=1e-12)


def test_a_mapped_heading_keeps_its_unit(table):
    assert table.read("peil_cm,level\n250,1\n", columns={"level": "Peil cm"}) == {"level": [2.5]}
    assert table.read("peil_cm\n250\n", columns={"level": "peil"}) == {"level": [2.5]}


@pytest.mark.parametrize("heading", ["H (cm) in 2050", "H [cm]*", "h_cm_2050", "h_2050_cm", "H1 cm", "cm above datum"])
def test_a_unit_within_a_mapped_heading_counts(table, heading):
    assert table.read(f"{heading}\n250\n", columns={"level": heading}) == {"level": [2.5]}


@pytest.mark.parametrize("heading", ["Level at 50 cm", "50cm rise", "Level (MSL)", "Level (ft BGL)"])
def test_what_may_not_be_the_unit_of_the_column_is_refused(table, heading):
    assert "units = {" in table.refusal(f"{heading}\n250\n", columns={"level": heading})


def test_a_row_of_units_counts_with_where_too(table):
    assert table.read("dike,level\n,cm\na,250\nb,1\n", where={"dike": "a"}) == {"level": [2.5]}
    assert "two units" in table.refusal("name,level (m)\n,cm\na,250\n")


def windows_1258(text):
    """As Windows writes Vietnamese: the tone is a character of its own, unless the code page has the whole letter."""

    def letter(whole):
        if whole in "àáèéíóùúÀÁÈÉÍÓÙÚ":
            return whole
        parts = unicodedata.normalize("NFD", whole)
        tones = "".join(part for part in parts if part in "\u0300\u0301\u0303\u0309\u0323")
        return unicodedata.normalize("NFC", "".join(part for part in parts if part not in tones)) + tones

    return "".join(map(letter, text)).encode("cp1258")


@pytest.mark.parametrize("name", ["Hà Nội", "Đông Anh", "Thái Bình", "Hải Dương", "Sông Hồng", "Đường Được", "Cần Thơ"])
def test_vietnamese_names(table, name):
    text = f"name,level\n{name},1\n"
    for content in (text, unicodedata.normalize("NFD", text), text.encode("utf-16"), windows_1258(text)):
        assert table.read(content, where={"name": unicodedata.normalize("NFD", name)})["name"] == [name]


@pytest.mark.parametrize("name", ["België", "Súdwest-Fryslân", "’s-Hertogenbosch", "geëgaliseerd", "São João", "Côte"])
def test_western_names_in_windows_1252(table, name):
    assert table.read(f"name,level\n{name},1\n".encode("cp1252"))["name"] == [name]


@pytest.mark.parametrize(
    ("name", "encoding"), [("Hưng Yên", "cp1258"), ("Sơn La", "cp1258"), ("Può", "cp1252"), ("Волга", "cp1251")]
)
def test_a_doubtful_encoding_asks_for_the_setting(table, name, encoding):
    content = f"name,level\n{name},1\n".encode(encoding)
    assert "line 2" in table.refusal(content) and "set encoding" in table.refusal(content)
    assert table.read(content, encoding=encoding)["name"] == [name]


def test_a_file_in_two_encodings_is_refused(table):
    assert "line 3" in table.refusal("name,level\nOmmelân,1\n".encode() + "België,2\n".encode("cp1252"))


@pytest.mark.parametrize(
    ("content", "cell"),
    [
        ("name;level\na;1,250\n", "1,250"),
        ("name;level\na;1.250\n", "1.250"),
        ("name\tlevel\na\t1.250\n", "1.250"),
        ('name,level\na,"1,250"\n', "1,250"),
        ("level\n1,250\n", "1,250"),
        ("section;level\n12.1;1.250\n", "1.250"),
        ('width,level\n"2,5",1.250\n', "1.250"),
    ],
)
def test_an_ambiguous_number_names_the_cell_and_the_setting(table, content, cell):
    message = table.refusal(content)
    assert f'row 2, column "level": "{cell}" is ambiguous' in message and "decimal = " in message
    for mark in ".,":
        assert table.read(content, decimal=mark)["level"] == [1.25 if mark in cell else 1250]


@pytest.mark.parametrize(
    ("content", "level"),
    [
        ("name,level\na,1.250\n", 1.25),
        ("level\n1.250\n", 1.25),
        ("level\n1,250\n2,5\n", 1.25),
        ("level;probability\n1.250;0,125\n", 1250),
        ("level;probability\n1.250;0.125\n", 1.25),
        ("level;value\n1,250;1.000.000\n", 1.25),
        ("level;value\n1,250;1,000.5\n", 1250),
    ],
)
def test_other_numbers_in_the_file_settle_it(table, content, level):
    assert table.read(content)["level"][0] == level


def test_rows_that_where_leaves_out_settle_it_too(table):
    assert table.read("dike;level\na;1,250\nb;2,5\n", where={"dike": "a"}) == {"level": [1.25]}


def test_blank_cells_are_allowed_only_where_the_field_says(table):
    np.testing.assert_array_equal(table.read("level,berm\n1,\n2,3\n4\n")["berm"], [np.nan, 3, np.nan])
    assert 'row 2, column "value": the cell is empty' in table.refusal("level,value\n1,\n")
    assert 'row 2, column "name": the cell is empty' in table.refusal("level,name\n1,\n")


def test_a_mapping_keeps_the_case_of_its_keys(table):
    content = "level,Sites.Den Helder (cm),sites.km 1.2,sites.den helder,IJ\n1,200,3,4,5\n"
    found = table.read(content, columns={"sites.IJmuiden": "ij"})
    keys = {"sites.Den Helder": [2], "sites.km 1.2": [3], "sites.den helder": [4], "sites.IJmuiden": [5]}
    assert found == {"level": [1], **keys}


def test_a_mapped_entry_keeps_its_unit(table):
    assert table.read("level,h_cm\n1,200\n", columns={"sites.a": "h_cm"})["sites.a"] == [2]


def test_the_jrc_construction_costs(table):
    content = shared("data/public/jrc-construction-costs.csv").read_bytes()
    settings = {"columns": {"level": "Construction Cost Industrial", "value": "Construction Cost Residential"}}
    assert "is in prices of 2010" in table.refusal(content, units={"level": ""}, **settings)
    settings["units"] = {"level": "", "value": "EUR"}
    assert len(table.read(content, **settings)["value"]) == 248
    for where in ({"Country": "Bahamas, The"}, {"ISO A3 code": "BHS"}):
        assert table.read(content, where=where, **settings)["value"] == [1132.084932]


def test_the_guard_against_formulas_is_taken_off(table):
    content = "name,level\n'=A1,1\n'-x,2\n't Zand,3\n'@a,4\n"
    assert table.read(content)["name"] == ["=A1", "-x", "'t Zand", "@a"]
    assert table.read(content, where={"name": "=A1"})["level"] == [1]


def test_numbers_as_names(table):
    assert table.read("name,level\n1.0,1\n2.0,2\n")["name"] == ["1", "2"]
    assert table.read("name,level\n1.0,1\n1.10,2\n007,3\n")["name"] == ["1.0", "1.10", "007"]


@pytest.mark.parametrize(
    ("wanted", "levels"),
    [("1", [1, 2]), (1, [1, 2]), (1.0, [1, 2]), ("1.1", [3]), ("1.10", [4]), (0.5, [5]), ("0.5", [5]), ("north", [6])],
)
def test_where_finds_text_and_numbers(table, wanted, levels):
    content = "dike;level\n1;1\n1.0;2\n1.1;3\n1.10;4\n0,5;5\n North ;6\n"
    assert table.read(content, where={"Dike": wanted}) == {"level": levels}


def test_a_name_can_be_total(table):
    assert table.read("name,level\nShell,1\nTotal Botlek,5\n")["level"] == [1, 5]
    assert table.read("name,level\nShell,1\nTotal,5\n", last_row=3)["level"] == [1, 5]
    assert table.read("sector,level\nShops,1\nTotal,2\nTotal,2\n", where={"sector": "Total"})["level"] == [2, 2]
    assert table.read("name,level,note\n# 1,1,a\n# 2,5,b\n")["level"] == [1, 5]


def test_row_numbers_cut_a_table_out_of_a_sheet(table):
    content = "name,level\nold,9\n\nname,level\nnew,1\nwhatever,else,stands,here\n"
    assert table.read(content, header_row=4, last_row=5) == {"name": ["new"], "level": [1]}


def test_a_currency_sign_leaves_the_multiple_in_the_heading(table):
    assert table.read("level;Value (million EUR)\n1;€ 1,25\n2;2,5\n3;3 k€\n")["value"] == [1.25e6, 2.5e6, 3e3]


def test_a_total_of_money_is_known_under_any_name(table):
    assets = "name,level,value\na,1,730\nb,2,98\nc,3,250\nAll,2,1078\n"
    assert "row 5 looks like a total" in table.refusal(assets)
    assert table.read(assets, last_row=5)["value"] == [730, 98, 250, 1078]
    assert table.read(assets.replace("All", "Cộng"))["value"] == [730, 98, 250]
    assert table.read("level,value\n1,10\n2,20\n3,30\n4,60\n")["value"] == [10, 20, 30, 60]


def test_names_stay_text_in_our_csv_and_come_back_whole(table):
    names = ["=1+1", "a;=4+4", 'a";"@x', "a\n-6", "007", "1.10", "31-1", "1E5", "5%", "12", "1.5", "it's"]
    content = as_csv({"name": names, "level": [1.0] * len(names)})
    guarded = ["'=1+1", "a;'=4+4", 'a";\'"@x', "a\n'-6", "'007", "'1.10", "'31-1", "'1E5", "'5%", "12", "1.5", "it's"]
    assert [row[0] for row in csv.reader(content.decode().splitlines(keepends=True))][1:] == guarded
    assert table.read(content)["name"] == names
