"""The figures of the analysis `risk`, apart from its tables and charts, so that they can be sampled too."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

import ringdike as rd


class Figure(NamedTuple):
    name: str
    value: Any
    unit: str
    label: str


def other_metrics(annual: rd.Annual) -> dict[str, str]:
    """The metrics besides money, by the name of their figure."""
    return {f"expected_annual_{metric}": metric for metric in annual.loss if metric != "money"}


def over_time(engine: rd.Engine, outlook: rd.Outlook, year: int, periods: tuple[int, ...]) -> Iterator[Figure]:
    """The figures that follow from the yearly probabilities and expected losses."""
    economics, annual = engine.study.economics, outlook.annual
    now = year - economics.start_year
    yield Figure("failure_probability", annual.failure_probability[now], "1/year", f"Failure probability in {year}")
    yield Figure("expected_annual_damage", annual.damage[now], "money/year", f"Expected annual damage in {year}")
    for name, metric in other_metrics(annual).items():
        label = "Expected annual loss of life" if metric == "lives" else f"Expected annual {metric}"
        yield Figure(name, annual.loss[metric][now], f"{metric}/year", f"{label} in {year}")
    yield Figure("flood_probability", annual.flood_probability[now], "1/year", f"Flood probability in {year}")
    yield Figure("present_value_risk", outlook.risk, "money", "Present value of risk")
    equivalent = float(economics.equivalent_annual(outlook.risk))
    yield Figure("equivalent_annual_damage", equivalent, "money/year", "Equivalent annual damage")
    what = "any water on land, with or without a failure," if floods_without_failure(annual) else "a flood"
    for period, chance in _chances(engine, outlook, periods).items():
        yield Figure(f"flood_chance_{period}_years", chance, "fraction", f"Chance of {what} in {period} years")


def floods_without_failure(annual: rd.Annual) -> bool:
    """Whether land is wet more often than a defence fails: by rain, say, or because it has no defence."""
    return bool((annual.flood_probability > 1.01 * annual.failure_probability).any())


def of_the_tail(money: rd.LossDistribution, confidence: float) -> Iterator[Figure]:
    """The figures that need the distribution of a year's loss."""
    yield Figure("value_at_risk", money.value_at_risk(confidence), "money", f"Value at risk ({confidence * 100:.10g}%)")
    label = f"Mean loss in the worst {(1 - confidence) * 100:.6g}% of years"
    yield Figure("tail_mean", money.tail_mean(confidence), "money", label)
    yield Figure("annual_loss_std", money.std, "money", "Standard deviation of a year's loss")
    variation = money.std / money.mean if money.mean else np.nan
    yield Figure("annual_loss_cov", variation, "", "Coefficient of variation of a year's loss")


def against_standard(study: rd.Study, annual: rd.Annual) -> Iterator[Figure]:
    if study.standard is not None:
        for year in annual.years[study.standard.exceeded(annual.years, annual.failure_probability)][:1]:
            yield Figure("year_standard_exceeded", year, "", "First year above the safety standard")


def beyond_table(economics: rd.Economics, annual: rd.Annual, year: int) -> Iterator[Figure]:
    """The shares that rest on what is assumed beyond the hazard's table."""
    now = year - economics.start_year
    for name, words, part, whole in (
        ("risk", "the risk", economics.present_value(annual.damage_beyond), economics.present_value(annual.damage)),
        ("failure", "failures", annual.failure_beyond[now], annual.failure_probability[now]),
    ):
        label = f"Share of {words} from beyond the hazard table"
        yield Figure(f"{name}_share_beyond_table", float(part / whole) if whole else 0.0, "fraction", label)


def _chances(engine: rd.Engine, outlook: rd.Outlook, periods: tuple[int, ...]) -> dict[int, float]:
    """The chance of at least one flood in each period. Years are independent; a period may outlast the study."""
    probability, last = outlook.annual.flood_probability, int(outlook.annual.years[-1])
    more = max(periods, default=0) - len(probability)
    if more > 0 and engine.study.economics.tail == "infinite":
        probability = np.pad(probability, (0, more), mode="edge")
    elif more > 0:
        later = engine.annual(outlook.system_in(last), last + 1 + np.arange(more))
        probability = np.append(probability, later.flood_probability)
    with np.errstate(divide="ignore"):
        chance = -np.expm1(np.cumsum(np.log1p(-probability)))
    return {period: chance[period - 1] + 0.0 for period in periods}
