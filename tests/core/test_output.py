"""The files that a run writes."""

import csv
import io
import os
import signal
from html.parser import HTMLParser
from pathlib import Path

import pytest
from rich.console import Console

import ringdike as rd
from ringdike._output.comparison import scenario_rows
from ringdike._output.folder import check_folder
from ringdike._output.numbers import cell_text
from ringdike._output.terminal import print_summary
from support import polder, write

HOSTILE = '=HYPERLINK("x")</text><script>alert(1)</script>$^{$/../../up'


@pytest.fixture(scope="module")
def hostile(tmp_path_factory):
    """A study in which every name is trouble, written to a folder."""
    folder = tmp_path_factory.mktemp("hostile")
    study = polder(folder)
    study = study.replace(
        name=HOSTILE,
        description=HOSTILE,
        elements={HOSTILE: study.elements["river"], "sea": study.elements["sea"]},
        measures={HOSTILE: study.measures["raise"]},
        analyses={
            HOSTILE: study.analyses["risk"],
            "../UP": study.analyses["appraisal"],
            "../up": study.analyses["appraisal"],
        },
        scenarios={HOSTILE: {"hazard.rise": 0}},
    )
    results = rd.run(study)
    results.write(folder / "deep" / "out")
    return results, folder / "deep" / "out"


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.links, self.text = [], [], []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href", "xlink:href")]

    def handle_data(self, data):
        self.text.append(data)


def test_the_report_stands_alone_and_names_stay_text(hostile):
    results, out = hostile
    page = Page((out / "report.html").read_text(encoding="utf-8"))
    assert "script" not in page.tags
    assert all(link.startswith("#") for link in page.links)
    assert page.tags.count("svg") == sum(len(result.charts) for result in results.analyses.values())
    assert {HOSTILE, "Hazard", "Fragility", "Risk over time", "Loss exceedance", "Conventions"} <= set(page.text)


def test_names_steer_no_path_and_run_no_formula(hostile):
    results, out = hostile
    assert [path.name for path in out.parent.iterdir()] == ["out"]
    files = list(out.glob("*.csv"))
    assert len({file.name.casefold() for file in files}) == 2 * sum(len(r.tables) for r in results.analyses.values())
    cells = [cell for file in files for row in csv.reader(file.read_text("utf-8-sig").splitlines()) for cell in row]
    assert "'" + HOSTILE in cells
    assert not [cell for cell in cells if cell.startswith("=")]


def test_stored_results_open_whole(hostile):
    results, out = hostile
    stored = rd.read_results(out)
    assert stored == results
    assert list(stored) == list(results.analyses)
    assert stored.to_json() == (out / "results.json").read_text()
    assert stored.to_html() == (out / "report.html").read_text(encoding="utf-8")


def test_other_files_are_not_taken_for_results(tmp_path):
    for text, message in (("[]", "does not hold"), ('{"format": 99}', "upgrade ringdike")):
        (tmp_path / "results.json").write_text(text)
        with pytest.raises(rd.InputError, match=message):
            rd.read_results(tmp_path)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture
def runs(tmp_path, monkeypatch):
    """A folder with one run's files and a user's own, and another run to write there."""
    monkeypatch.setattr(rd.Results, "to_html", lambda results: results.study)
    out = tmp_path / "out"
    rd.run(polder(tmp_path)).write(out)
    (out / "notes.csv").write_text("mine")
    return out, rd.run(polder(tmp_path, {"name": "Later", "hazard.rise": 0}), ["risk"])


def on_third_swap(monkeypatch, trouble):
    replace, calls = Path.replace, []

    def troubled(self, target):
        calls.append(target)
        if len(calls) == 3:
            trouble()
        return replace(self, target)

    monkeypatch.setattr(Path, "replace", troubled)


def test_a_new_run_replaces_its_own_files_only(runs):
    out, later = runs
    later.write(out)
    assert rd.read_results(out).study == "Later"
    assert not (out / "appraisal-measures.csv").exists()
    assert (out / "notes.csv").read_text() == "mine"


def test_a_failure_halfway_leaves_the_earlier_results_whole(runs, monkeypatch):
    def locked():
        raise PermissionError(13, "in use")

    out, later = runs
    before = contents(out)
    on_third_swap(monkeypatch, locked)
    with pytest.raises(rd.RingdikeError, match="Earlier results are unchanged"):
        later.write(out)
    assert contents(out) == before


@pytest.mark.skipif(os.name != "posix", reason="sends itself a signal")
def test_an_interruption_halfway_waits_until_the_new_results_are_whole(runs, monkeypatch, tmp_path):
    out, later = runs
    later.write(tmp_path / "clean")
    on_third_swap(monkeypatch, lambda: signal.raise_signal(signal.SIGINT))
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            later.write(out)
    finally:
        signal.signal(signal.SIGINT, handler)
    assert contents(out) == contents(tmp_path / "clean") | {"notes.csv": b"mine"}


def test_results_in_a_notebook(hostile):
    results, _ = hostile
    risk = results[HOSTILE]
    page = Page(results._repr_html_() + risk._repr_html_())
    assert "script" not in page.tags
    assert {HOSTILE, "present_value_risk"} <= set(page.text)
    frame = risk.to_pandas("years")
    assert frame.set_index("year")["failure_probability"][2030] == risk.figures["failure_probability"]
    assert frame.attrs["units"]["expected_annual_damage"] == "EUR/year"
    figure = risk.plot("Failure probability over time")
    assert list(figure.axes[0].lines[0].get_ydata()) == list(frame["failure_probability"])
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_a_scenario_with_another_first_year_is_not_shown_under_this_one(tmp_path):
    results = rd.run(polder(tmp_path, {"scenarios.late": {"economics.start_year": 2033}}), ["risk"])
    rows = {row.label: row.values for row in scenario_rows(results)}
    assert rows["Failure probability in 2030"][1] is None
    assert rows["Failure probability in 2033"][0] is None
    assert all(rows["Present value of risk"])


def test_a_folder_that_is_read_only_is_refused_before_the_run(tmp_path, monkeypatch):
    monkeypatch.setattr("os.access", lambda path, mode: False)  # An administrator may write anywhere.
    with pytest.raises(rd.InputError, match="may not write"):
        check_folder(tmp_path / "out")


def test_an_answer_in_words_is_shown_as_text_and_stored(tmp_path):
    result = rd.Result(answer="Raise it by <1 m.")
    results = rd.Results(study="s", about={}, provenance={}, warnings=(), analyses={"a": result})
    console = Console(record=True, file=io.StringIO())
    print_summary(results, console)
    assert result.answer in console.export_text()
    assert "Raise it by &lt;1 m." in results._repr_html_()
    assert rd.read_results(write(tmp_path, results.to_json(), "results.json"))["a"].answer == result.answer


def test_rounding_makes_no_chance_nil_or_certain():
    shown = [cell_text(share, "fraction") for share in (0.0, 1e-6, 0.125, 0.9996, 1 - 1e-15)]
    assert shown == ["0%", "<0.01%", "12.5%", ">99.9%", "100%"]
