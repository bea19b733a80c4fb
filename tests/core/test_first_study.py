"""The study whose keys and result names are the public contract."""

import json

import pytest

from support import command, shared


def test_it_gives_the_figures_of_an_independent_quadrature():
    done = command("run", shared("first-study.toml"), "--json")
    results = json.loads(done.stdout)
    assert (done.returncode, results["format"], results["warnings"]) == (0, 1, [])
    risk = results["analyses"]["risk"]["figures"]
    assert risk["failure_probability"] == pytest.approx(2.100556e-3, rel=1e-5)
    assert risk["expected_annual_damage"] == pytest.approx(1_158_000, rel=1e-4)
    assert risk["present_value_risk"] == pytest.approx(64_858_566, rel=1e-5)
    row = {name: column[0] for name, column in results["analyses"]["appraisal"]["tables"]["measures"].items()}
    assert row["measure"] == "raise-south"
    stated = {"cost": 3_450_435, "benefit": 15_202_450, "npv": 11_752_015, "bcr": 4.406}
    assert {name: row[name] for name in stated} == pytest.approx(stated, rel=1e-4)
