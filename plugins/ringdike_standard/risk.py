"""The analysis `risk`: how likely the system is to fail, what that costs, and why."""

from collections.abc import Iterator, Sequence

import numpy as np

import ringdike as rd
from ringdike_standard import risk_charts, risk_figures, risk_tables
from ringdike_standard.appraisal import unknown_measures

_LARGE_SHARE = 0.1
_ABSURD = 1e16  # Years.
_COLUMN_UNITS = {
    **dict.fromkeys(("probability", "rate"), "1/year"),
    **dict.fromkeys(("share_of_failure", "share_of_risk"), "fraction"),
    "loss": "money",
    "level": "length",
    "return_period": "year",
}
_TABLE_LABELS = {
    "years": "Year by year",
    "fn_curve": "FN curve",
    "annual_loss": "Exceedance of a year's summed loss",
    "mechanisms.probability": "Probability on its own",
}


def subject_problems(study: rd.Study, measures: Sequence[str]) -> Iterator[rd.Problem]:
    """Why the risk of a study cannot be found, with the `measures` taken."""
    if not study.elements and not study.areas:
        yield rd.Problem((), "has nothing at risk", "add a table [elements.NAME] or [areas.NAME]")
    yield from unknown_measures(study, measures, "measures")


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
        yield from subject_problems(study, self.measures)
        yield from study.economics.year_problems(self.year)

    def run(self, engine: rd.Engine) -> rd.Result:
        study, economics = engine.study, engine.study.economics
        outlook = engine.outlook(study.measures[name] for name in self.measures)
        annual, year = outlook.annual, economics.year_or_start(self.year)
        snapshot = engine.snapshot(outlook.system_in(year), year)
        losses = {metric: rd.loss_distribution(snapshot, metric) for metric in snapshot.metrics}
        shares, others = rd.shares(snapshot), risk_figures.other_metrics(annual)
        beyond = [] if snapshot.events.beyond is None else list(risk_figures.beyond_table(economics, annual, year))
        figures = [
            *risk_figures.over_time(engine, outlook, year, self.periods),
            *risk_figures.of_the_tail(losses["money"], self.confidence),
            *risk_figures.against_standard(study, annual),
            *beyond,
        ]
        _warn(study, annual, losses["money"], [figure.value for figure in beyond])
        tables = {
            "years": risk_tables.years(annual, others),
            **risk_tables.exceedance(snapshot, losses, self.return_periods),
            **risk_tables.mechanisms(snapshot, shares),
            **risk_tables.damage(economics, outlook, year - economics.start_year),
        }
        labels = {figure.name: figure.label for figure in figures}
        labels |= {
            f"years.{name}": labels[name].removesuffix(f" in {year}") for name in tables["years"] if name in labels
        }
        in_money = ("expected_annual_damage", "present_value_risk") if outlook.risk else ()
        chance = [f"flood_chance_{period}_years" for period in self.periods[-1:]]
        return rd.Result(
            figures={figure.name: figure.value for figure in figures},
            tables={name: table for name, table in tables.items() if any(map(len, table.values()))},
            units=_COLUMN_UNITS | {figure.name: figure.unit for figure in figures},
            labels=_TABLE_LABELS | labels,
            headline=("failure_probability", *in_money, *others, *chance, "year_standard_exceeded"),
            charts=risk_charts.charts(engine, outlook, snapshot, year, losses, shares),
            conventions=self._conventions(snapshot, year),
        )

    def _conventions(self, snapshot: rd.Evaluation, year: int) -> dict[str, str]:
        poisson = snapshot.events.basis == "poisson"
        return {
            "events": "independent events at constant rates, with full repair between them"
            if poisson
            else "one event a year, the annual maximum, with full repair between years",
            "flood": "any water above the ground of any area, whatever brings it there",
            "curves and shares": f"for {year}; a return period is the mean time between events that reach a value",
            "losses in curves": "each damage model gives its expected loss for the water that stands in the area",
            **({"measures taken": ", ".join(self.measures)} if self.measures else {}),
        }


def _warn(study: rd.Study, annual: rd.Annual, money: rd.LossDistribution, beyond: list[float]) -> None:
    for metric in annual.loss:
        if metric != "money" and metric.casefold() == study.units.currency.casefold():
            rd.warn(f'Losses in the metric "{metric}" are not part of the risk. Give them the metric "money".')
    if study.standard and (study.standard.from_year or 0) > annual.years[-1]:
        rd.warn(f"The safety standard holds from {study.standard.from_year}, after the last year, and is not checked.")
    excess = np.maximum(money.values - money.at_return_period(_ABSURD), 0) @ money.weights
    if excess > 1e-3 * money.mean and money.frequency(0.0) * _ABSURD > 1e6:
        rd.warn(
            "The expected damage rests on losses that grow without bound in ever rarer floods, so it is too low and "
            "may have no finite value. Give the damage a maximum, or check the hazard's tail."
        )
    if not annual.failure_probability.any():
        rd.warn("No load of the hazard fails the system in any year. Check its levels, their datum and its range.")
    if max(beyond, default=0) > _LARGE_SHARE:
        rd.warn(
            f"{beyond[0]:.0%} of the risk and {beyond[1]:.0%} of the failure probability come from beyond the "
            "hazard table, so they rest on its settings `above` and `below`. Add rows if you can."
        )
