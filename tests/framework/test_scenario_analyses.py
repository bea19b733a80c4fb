"""An analysis that names a scenario runs under that one alone."""

import ringdike as rd
from support import problems

TAIL = """
[scenarios]
high = { "hazard.location" = 3.5, "measures.up" = { kind = "raise-crest", elements = "north", by = 1 } }
low = { "hazard.location" = 2.5 }

[analyses]
plain = { kind = "risk" }
bound = { kind = "risk", scenario = "high" }
worth = { kind = "appraisal", scenario = "high" }
"""


def test_it_is_computed_and_checked_under_its_scenario_only(files, polder):
    files({"s.toml": polder + TAIL})
    results = rd.run(rd.load("s.toml"))
    assert results["bound"].figures == results.scenarios["high"]["plain"].figures != results["plain"].figures
    assert results["bound"].conventions["scenario"] == "high"
    assert results["worth"].tables["measures"]["measure"] == ["up"]
    assert [list(analyses) for analyses in results.scenarios.values()] == [["plain"], ["plain"]]


def test_its_problems_are_found_on_loading(files, polder):
    files({"s.toml": polder + TAIL})
    assert 'is no scenario; did you mean "high"?' in problems("s.toml", {"analyses.bound.scenario": "hihg"})[0]
    assert "analyses.worth: has nothing to appraise" in problems("s.toml", {"analyses.worth.scenario": "low"})[0]
