"""The analysis `risk`: how likely the system is to fail, what that costs, and why."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import ringdike as rd
from ringdike_standard import risk_charts, risk_tables
from ringdike_standard.appraisal import unknown_measures

_LARGE_SHARE = 0.1
_UNITS = {
    **dict.fromkeys(("failure_probability", "flood_probability", "probability", "rate"), "1/year"),
    **dict.fromkeys(("present_value_risk", "value_at_risk", "tail_mean", "loss", "annual_loss_std"), "money"),
    **dict.fromkeys(("expected_annual_damage", "equivalent_annual_damage"), "money/year"),
    **dict.fromkeys(("share_of_failure", "share_of_risk"), "fraction"),
    **dict.fromkeys(("risk_share_beyond_table", "failure_share_beyond_table"), "fraction"),
    "annual_loss.probability": "1/year",
    "level": "length",
    "return_period": "year",
}
_LABELS = {
    "present_value_risk": "Present value of risk",
    "annual_loss_std": "Standard deviation of a year's loss",
    "annual_loss_cov": "Coefficient of variation of a year's loss",
    "risk_share_beyond_table": "Share of the risk from beyond the hazard table",
    "failure_share_beyond_table": "Share of failures from beyond the hazard table",
    "year_standard_exceeded": "First year above the safety standard",
    "years": "Year by year",
    "fn_curve": "FN curve",
    "annual_loss": "Exceedance of a year's summed loss",
    "mechanisms.probability": "Probability on its own",
}


@rd.part
class Risk(rd.Analysis):
    """Failure probability and expected damage over time, exceedance curves, and the shares in them."""

    kind = "risk"
    year: int | None = rd.field("The year of the yearly figures, curves and shares; default start_year.", default=None)
    measures: tuple[str, ...] = rd.field("Measures that count as taken, each in its year.", default=())
    return_periods: tuple[float, ...] = rd.field(
        "At which to list losses.", default=(10.0, 50.0, 100.0, 500.0, 1e3, 1e4, 1e5), unit="year", above=0
    )
    periods: tuple[int, ...] = rd.field(
        "Numbers of years from start_year, for the chance of a flood.", default=(10, 30, 50), minimum=1, maximum=2000
    )
    confidence: float = rd.field("Of the value at risk and the tail mean.", default=0.999, above=0, maximum=0.99999999)

    def check_in(self, study: rd.Study, owner: object) -> Iterator[rd.Problem]:
        if not study.elements and not study.areas:
            yield rd.Problem((), "has nothing at risk", "add a table [elements.NAME] or [areas.NAME]")
        yield from unknown_measures(study, self.measures, "measures")
        yield from study.economics.year_problems(self.year)

    def run(self, engine: rd.Engine) -> rd.Result:
        study, economics = engine.study, engine.study.economics
        outlook = engine.outlook(study.measures[name] for name in self.measures)
        annual, year = outlook.annual, economics.start_year if self.year is None else self.year
        now = year - economics.start_year
        snapshot = engine.snapshot(outlook.system_in(year), year)
        losses = {metric: rd.loss_distribution(snapshot, metric) for metric in snapshot.metrics}
        money, shares = losses["money"], rd.shares(snapshot)
        others = {f"expected_annual_{metric}": metric for metric in annual.loss if metric != "money"}
        chances = self._chances(engine, outlook)
        yearly = {
            "failure_probability": annual.failure_probability[now],
            "expected_annual_damage": annual.damage[now],
            **{name: annual.loss[metric][now] for name, metric in others.items()},
            "flood_probability": annual.flood_probability[now],
        }
        figures = {
            **yearly,
            "present_value_risk": outlook.risk,
            "equivalent_annual_damage": economics.equivalent_annual(outlook.risk),
            **{f"flood_chance_{period}_years": chance for period, chance in chances.items()},
            "value_at_risk": money.value_at_risk(self.confidence),
            "tail_mean": money.tail_mean(self.confidence),
            "annual_loss_std": money.std,
            "annual_loss_cov": money.std / money.mean if money.mean else None,
            **_against_standard(study, annual),
            **(_beyond_table(economics, annual, now) if snapshot.events.beyond is not None else {}),
        }
        if not annual.failure_probability.any():
            rd.warn("No load of the hazard fails the system in any year. Check its levels, their datum and its range.")
        tables = {
            "years": risk_tables.years(annual, others),
            **risk_tables.exceedance(snapshot, losses, self.return_periods),
            **risk_tables.mechanisms(snapshot, shares),
            **risk_tables.damage(economics, outlook, now),
        }
        labels = _LABELS | {name: f"{name.replace('_', ' ').capitalize()} in {year}" for name in yearly}
        labels |= {f"years.{name}": name.replace("_", " ").capitalize() for name in yearly}
        labels |= {f"flood_chance_{period}_years": f"Chance of a flood in {period} years" for period in chances}
        labels |= {"value_at_risk": f"Value at risk ({self.confidence * 100:.10g}%)"}
        labels |= {"tail_mean": f"Mean loss in the worst {(1 - self.confidence) * 100:.6g}% of years"}
        labels |= {
            f"{table}.{name}": labels[f"years.{name}"]
            for table in ("elements", "areas", "damage_models")
            for name in yearly
        }
        units = _UNITS | {f"flood_chance_{period}_years": "fraction" for period in chances}
        units |= {name: f"{metric}/year" for name, metric in others.items()}
        lead = [
            "failure_probability",
            *(["expected_annual_damage", "present_value_risk"] if money.mean or outlook.risk else []),
        ]
        return rd.Result(
            figures=figures,
            tables={name: table for name, table in tables.items() if any(map(len, table.values()))},
            units=units,
            labels=labels,
            headline=(*lead, *others, *[f"flood_chance_{period}_years" for period in chances][-1:]),
            charts=tuple(risk_charts.charts(engine, outlook, snapshot, year, losses, shares)),
            conventions=self._conventions(snapshot, year),
        )

    def _chances(self, engine: rd.Engine, outlook: rd.Outlook) -> dict[int, float]:
        """The chance of at least one flood in each period. Years are independent; a period may outlast the study."""
        probability, last = outlook.annual.flood_probability, int(outlook.annual.years[-1])
        if (more := max(self.periods, default=0) - len(probability)) > 0:
            later = engine.annual(outlook.system_in(last), last + 1 + np.arange(more))
            probability = np.append(probability, later.flood_probability)
        with np.errstate(divide="ignore"):
            chance = -np.expm1(np.cumsum(np.log1p(-probability)))
        return {period: chance[period - 1] + 0.0 for period in self.periods}

    def _conventions(self, snapshot: rd.Evaluation, year: int) -> dict[str, str]:
        poisson = snapshot.events.basis == "poisson"
        return {
            "events": "independent events at constant rates, with full repair between them"
            if poisson
            else "one event a year, the annual maximum, with full repair between years",
            "curves and shares": f"for {year}; a return period is the mean time between events that reach a value",
            "losses in curves": "each damage model gives its expected loss for the water that stands in the area",
            **({"measures taken": ", ".join(self.measures)} if self.measures else {}),
        }


def _against_standard(study: rd.Study, annual: rd.Annual) -> dict[str, Any]:
    if study.standard is None:
        return {}
    applies = annual.years >= (study.standard.from_year or annual.years[0])
    exceeded = annual.years[applies & (annual.failure_probability > study.standard.failure_probability)]
    return {"year_standard_exceeded": exceeded[0]} if exceeded.size else {}


def _beyond_table(economics: rd.Economics, annual: rd.Annual, now: int) -> dict[str, float]:
    """The shares that rest on what is assumed beyond the hazard's table, with a warning if one is large."""
    risk, failure = economics.present_value(annual.damage), annual.failure_probability[now]
    shares = {
        "risk": float(economics.present_value(annual.damage_beyond) / risk) if risk else 0.0,
        "failure": float(annual.failure_beyond[now] / failure) if failure else 0.0,
    }
    if max(shares.values()) > _LARGE_SHARE:
        rd.warn(
            f"{shares['risk']:.0%} of the risk and {shares['failure']:.0%} of the failure probability come from "
            "beyond the hazard table, so they rest on its settings `above` and `below`. Add rows if you can."
        )
    return {f"{name}_share_beyond_table": share for name, share in shares.items()}
