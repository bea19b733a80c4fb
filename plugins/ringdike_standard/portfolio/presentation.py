"""The portfolio's figures, tables and charts."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

import ringdike as rd
from ringdike_standard.portfolio.allocation import Allocation
from ringdike_standard.portfolio.knapsack import Frontier
from ringdike_standard.portfolio.money import Conversion
from ringdike_standard.portfolio.valuation import Alternative, Valuation

_MOST_BARS = 25
_MOST_POINTS = 500
_MONEY = (
    "present_value_risk", "present_value_risk_national", "budget", "investment", "benefit", "npv", "risk",
    "total_cost", "cost", "npv_national",
)  # fmt: skip
_UNITS = {
    **dict.fromkeys(_MONEY, "money"),
    **dict.fromkeys(("failure_probability", "standard"), "1/year"),
    **dict.fromkeys(("discount_rate", "cost_discount_rate"), "fraction"),
    "expected_annual_damage": "money/year",
    "horizon": "year",
}
_LABELS = {
    "present_value_risk": "Present value of risk, common rule",
    "present_value_risk_national": "Present value of risk, national rules",
    "studies.present_value_risk": "Risk, common rule",
    "studies.present_value_risk_national": "Risk, national rule",
    "investment": "Spent",
    "risk": "Remaining risk",
    "npv": "NPV",
    "npv_national": "NPV, national rule",
    "bcr": "Benefit/cost",
    "bcr_national": "Benefit/cost, national rule",
    "meets_standard": "Meets common standard",
    "meets_standard_national": "Meets national standard",
    "studies": "The studies as they stand",
    "measures": "Each measure on its own, ranked under the common rule",
    "plan": "The best use of the budget",
    "plan.measures": "Measures",
    "steps": "The steps of the plans that are taken",
    "rules": "National rules",
    "conversion": "From each study's money to the portfolio's",
    "cost_discount_rate": "Discount rate for costs",
    "inflation": "Ratio of price indices",
}


@attrs.frozen
class Compared:
    """A member under both rules."""

    name: str
    study: rd.Study
    conversion: Conversion
    national: Valuation
    common: Valuation


def result(
    portfolio: rd.Study, members: Sequence[Compared], budget: float | None, spent: Allocation | None
) -> rd.Result:
    before = sum(member.common.nothing.risk for member in members)
    figures = {
        "present_value_risk": before,
        "present_value_risk_national": sum(member.national.nothing.risk for member in members),
    }
    tables = {"studies": _columns([_standing(member, portfolio) for member in members])}
    charts: list[rd.Chart] = [_risk_chart(members)]
    ranked = _ranked(members)
    steps = []
    if budget is not None and spent is not None:
        taken = spent.taken
        cost, risk = sum(each.cost for each in taken), sum(each.risk for each in taken)
        figures |= {"budget": budget, "investment": cost, "benefit": before - risk, "npv": before - risk - cost}
        figures |= {"risk": risk, "total_cost": cost + risk}
        tables["plan"] = _columns([_taken(*pair, portfolio) for pair in zip(members, taken, strict=True)])
        steps = [
            {"study": member.name, "year": year, "set": within, "option": option}
            for member, each in zip(members, taken, strict=True)
            for year, within, option in each.steps
        ]
        charts.append(_budget_chart(spent.frontier, spent.row))
    if ranked:
        tables["measures"] = _columns(ranked)
        charts.append(_ranking_chart(ranked))
    headline: list[str] = [
        key for key in ("present_value_risk", "present_value_risk_national", "investment", "npv") if key in figures
    ]
    headline += tables
    tables |= {"steps": _columns(steps)} if steps else {}
    tables["rules"] = _columns([_rule(member) for member in members])
    tables["conversion"] = _columns([_conversion(member) for member in members])
    return rd.Result(
        figures=figures,
        tables=tables,
        units=_UNITS,
        labels=_LABELS,
        headline=tuple(headline),
        charts=tuple(charts),
        conventions=_conventions(portfolio, budget is not None),
    )


def _columns(rows: Sequence[Mapping[str, Any]]) -> dict[str, list[Any]]:
    return {key: [row[key] for row in rows] for key in rows[0]}


def _standing(member: Compared, portfolio: rd.Study) -> dict[str, Any]:
    return {
        "study": member.name,
        "failure_probability": member.national.failure_probability,
        "expected_annual_damage": member.national.annual_damage,
        "present_value_risk_national": member.national.nothing.risk,
        "present_value_risk": member.common.nothing.risk,
        "meets_standard_national": member.national.nothing.meets_standard,
        **({"meets_standard": member.common.nothing.meets_standard} if portfolio.standard else {}),
    }


def _taken(member: Compared, taken: Alternative, portfolio: rd.Study) -> dict[str, Any]:
    return {
        "study": member.name,
        "measures": taken.name,
        **{key: getattr(taken, key) for key in ("cost", "benefit", "npv", "risk")},
        **({"meets_standard": taken.meets_standard} if portfolio.standard else {}),
    }


def _alone(valuation: Valuation) -> list[Alternative]:
    return [*valuation.singles, *valuation.plans]


def _ranked(members: Sequence[Compared]) -> list[dict[str, Any]]:
    rows = [
        {
            "study": member.name,
            "measure": common.name,
            **{key: getattr(common, key) for key in ("cost", "benefit", "npv", "bcr")},
            "npv_national": national.npv,
            "bcr_national": national.bcr,
        }
        for member in members
        for national, common in zip(_alone(member.national), _alone(member.common), strict=True)
    ]

    def worth(row: Mapping[str, Any]) -> tuple[float, float]:
        free = math.inf if row["benefit"] > 0 else -math.inf
        return free if row["bcr"] is None else row["bcr"], row["npv"]

    return [{"rank": rank, **row} for rank, row in enumerate(sorted(rows, key=worth, reverse=True), 1)]


def _rule(member: Compared) -> dict[str, Any]:
    economics, standard = member.study.economics, member.study.standard
    own_rate = economics.cost_discount_rate
    return {
        "study": member.name,
        "start_year": economics.start_year,
        "horizon": economics.horizon,
        "discount_rate": economics.discount_rate,
        "cost_discount_rate": economics.discount_rate if own_rate is None else own_rate,
        "timing": economics.timing,
        "compounding": economics.compounding,
        "tail": economics.tail,
        "standard": standard and standard.failure_probability,
    }


def _conversion(member: Compared) -> dict[str, Any]:
    units, conversion = member.study.units, member.conversion
    return {
        "study": member.name,
        "money": units.label("money"),
        "price_year": units.price_year,
        **attrs.asdict(conversion),
        "factor": conversion.factor,
    }


def _risk_chart(members: Sequence[Compared]) -> rd.Chart:
    national, common = ([getattr(m, rule).nothing.risk for m in members] for rule in ("national", "common"))
    return rd.BarChart(
        title="Risk without measures",
        caption="The same floods, valued by each study's own discount rate and horizon, and by the common ones.",
        axis=rd.Axis("Present value of risk", "money", log=0 < 100 * min(*national, *common) < max(common)),
        categories=tuple(member.name for member in members),
        bars=(rd.Bars("National rule", national), rd.Bars("Common rule", common)),
    )


def _ranking_chart(ranked: Sequence[Mapping[str, Any]]) -> rd.Chart:
    rows = ranked[:_MOST_BARS]
    national, common = ([math.nan if row[key] is None else row[key] for row in rows] for key in ("bcr_national", "bcr"))
    return rd.BarChart(
        title="Benefit per unit of cost",
        caption="Each measure on its own. It pays to the right of the line.",
        axis=rd.Axis("Benefit/cost"),
        categories=tuple(f"{row['study']}: {row['measure']}" for row in rows),
        bars=(rd.Bars("National rule", national), rd.Bars("Common rule", common)),
        reference=1.0,
    )


def _budget_chart(best: Frontier, row: int) -> rd.Chart:
    shown = np.union1d(np.linspace(0, len(best.cost) - 1, _MOST_POINTS).astype(int), [row])
    return rd.LineChart(
        title="What a budget buys",
        caption="The most that each sum gains, of the alternatives compared. Past the end, money adds nothing.",
        x=rd.Axis("Spent", "money"),
        y=rd.Axis("Net present value", "money"),
        series=(
            rd.Series("Best possible", best.cost[shown].repeat(2)[1:], best.gain[shown].repeat(2)[:-1]),
            rd.Series("This budget", best.cost[[row]], best.gain[[row]], style="marker"),
        ),
    )


def _conventions(portfolio: rd.Study, spends: bool) -> dict[str, str]:
    economics, units, standard = portfolio.economics, portfolio.units, portfolio.standard
    rates = economics.conventions()["discounting"].rpartition(",")[0]
    tail = ", and as the last year for ever after" if economics.tail == "infinite" else ""
    found = {
        "common rule": f"{rates}, over {economics.horizon} years{tail}; {economics.conventions()['timing']}",
        "dates": "each study keeps its start year, growth and frozen year; its start year counts as the present",
        "money": f"indexed to {units.price_year} in its own currency, then exchanged to {units.currency}",
        "benefit": "the fall in the present value of losses in money; lives and other metrics are not valued",
        "cost": "the present value of investment and maintenance",
    }
    if standard:
        since = "" if standard.from_year is None else f" from {standard.from_year}"
        found["common standard"] = (
            f"a failure probability of at most {standard.failure_probability:g} in every year{since}"
        )
    if spends:
        found["budget"] = (
            "spent for the highest net present value under the common rule, over every allowed combination "
            "of each study's measures and over its plans; standards are reported, and not imposed"
        )
    return found
