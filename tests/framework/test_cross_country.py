import json

import pytest

import ringdike as rd
from support import SPECS


def test_the_shipped_portfolio_runs_from_a_copy_and_agrees_with_its_members(tmp_path, cli):
    cli("init", "cross-country", tmp_path)
    results = json.loads(cli("run", tmp_path / "cross-country.toml", "--json"))
    copied = {file.relative_to(tmp_path).as_posix() for file in tmp_path.rglob("*") if file.is_file()}
    assert {name for name in results["provenance"]["inputs"] if not name.startswith("<")} <= copied

    found = results["analyses"]["portfolio"]
    national = dict(zip(*map(found["tables"]["studies"].get, ("study", "present_value_risk_national")), strict=True))
    assert list(national) == ["dutch-traject", "botlek", "nam-dinh", "forteville"]
    for name, factor in {"dutch-traject": 1.1, "botlek": 23e6 * 1.3 * 1.1, "forteville": 1.5}.items():
        assert national[name] == pytest.approx(rd.Engine(rd.load(SPECS / f"{name}.toml")).outlook().risk * factor)
    assert 0 < found["figures"]["investment"] <= found["figures"]["budget"]
    within_budget = [
        npv for cost, npv in zip(*map(found["tables"]["measures"].get, ("cost", "npv")), strict=True) if cost <= 400e6
    ]
    assert found["figures"]["npv"] > max(within_budget)
