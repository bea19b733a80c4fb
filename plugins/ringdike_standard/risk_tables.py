"""The tables of the analysis `risk`."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

import ringdike as rd

Table = dict[str, Any]


def _columns(headings: Sequence[str], rows: Iterable[Sequence[Any]]) -> Table:
    listed = list(rows)
    return {heading: [row[index] for row in listed] for index, heading in enumerate(headings)}


def years(annual: rd.Annual, others: Mapping[str, str]) -> Table:
    return {
        "year": annual.years,
        "failure_probability": annual.failure_probability,
        "flood_probability": annual.flood_probability,
        "expected_annual_damage": annual.damage,
        **{name: annual.loss[metric] for name, metric in others.items()},
    }


def exceedance(
    snapshot: rd.Evaluation, losses: Mapping[str, rd.LossDistribution], return_periods: Sequence[float]
) -> dict[str, Table]:
    """A curve per metric, and the values at return periods. A curve's probability is of reaching its value."""
    events, periods = snapshot.events, np.array(return_periods)
    at_periods: Table = {"return_period": periods}
    if "level" in events.at(""):
        levels = rd.Exceedance(events.at("")["level"][0], events.weight[0], events.basis)
        at_periods["level"] = levels.at_return_period(periods, otherwise=np.nan)
    tables = {"return_periods": at_periods}
    for metric, distribution in losses.items():
        column = "loss" if metric == "money" else metric
        at_periods[column] = distribution.at_return_period(periods)
        values, rate, probability = distribution.curve()
        name = "fn_curve" if metric == "lives" else f"{column}_exceedance"
        tables[name] = {
            column: values,
            "probability": probability,
            **({"rate": rate} if events.basis == "poisson" else {}),
        }
    money = losses["money"]
    if events.basis == "poisson" and money.mean:
        amounts = np.linspace(0, max(money.value_at_risk(0.9999), float(money.at_return_period(1e5)), money.mean), 101)
        tables["annual_loss"] = {"loss": amounts, "probability": money.annual_exceedance(amounts)}
    return tables


def mechanisms(snapshot: rd.Evaluation, shares: Sequence[rd.Share]) -> dict[str, Table]:
    """Shares per mechanism and per element, and the parts of mechanisms that are groups."""
    by_element: dict[str, list[rd.Share]] = {}
    for share in shares:
        by_element.setdefault(share.element, []).append(share)
    return {
        "elements": _columns(
            ("element", "share_of_failure", "share_of_risk"),
            ((name, sum(s.failure for s in own), sum(s.risk for s in own)) for name, own in by_element.items()),
        ),
        "mechanisms": _columns(
            ("element", "mechanism", "probability", "share_of_failure", "share_of_risk"),
            ((s.element, s.mechanism, s.probability, s.failure, s.risk) for s in shares),
        ),
        "mechanism_parts": _columns(
            ("element", "mechanism", "part", "probability"),
            ((s.element, s.mechanism, *part) for s in shares for part in s.parts.items()),
        ),
    }


def damage(economics: rd.Economics, outlook: rd.Outlook, now: int) -> dict[str, Table]:
    """Shares per area and per damage model in money. The shares are of the one year's expected damage."""
    annual = outlook.annual
    models = {
        (area, name): model
        for s in outlook.systems.values()
        for area, a in s.areas.items()
        for name, model in a.damage.items()
    }
    money = {key: loss for key, loss in annual.model_loss.items() if models[key].metric == "money"}
    by_area = dict.fromkeys(annual.area_flood_probability, np.zeros(len(annual.years)))
    for (area, _), loss in money.items():
        by_area[area] = by_area[area] + loss

    def figures(loss: rd.Array) -> tuple[float, float, float]:
        share = loss[now] / annual.damage[now] if annual.damage[now] else 0.0
        return loss[now], share, float(economics.present_value(loss))

    headings = ("expected_annual_damage", "share_of_risk", "present_value_risk")
    return {
        "areas": _columns(
            ("area", "flood_probability", *headings),
            ((area, annual.area_flood_probability[area][now], *figures(loss)) for area, loss in by_area.items()),
        ),
        "damage_models": _columns(
            ("area", "model", *headings), ((*key, *figures(loss)) for key, loss in money.items())
        ),
    }
