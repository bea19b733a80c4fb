"""The analysis `benefit`: the distribution of what measures avoid, and the chance that they pay."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Literal

import numpy as np

import ringdike as rd
from ringdike import distributions
from ringdike_standard.appraisal import unknown_measures
from ringdike_standard.lifetime import discount_factors

_QUANTILES = (0.001, 0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99, 0.999, 0.9999)
_SPANS = {"annual": "a single year", "life": "the life"}


@rd.part
class Benefit(rd.Analysis):
    """The distribution of the benefit of measures, and the chance that benefit/cost exceeds a ratio."""

    kind = "benefit"
    source = "Ayyub, Foster, McGill and Jones (2009), Natural Hazards Review 10(2), 54-67, for the single year"
    measures: tuple[str, ...] | None = rd.field(
        "The measures that are taken together; may be absent if the study has only one.", default=None
    )
    year: int | None = rd.field("The single year; by default the first in which all of them work.", default=None)
    life: int | None = rd.field(
        "Years counted from the first measure on; by default to the study's end.", default=None, minimum=1, maximum=1000
    )
    years: Literal["paired", "independent"] = rd.field(
        "With and without the measures, the system meets the same floods; or unrelated ones.", default="paired"
    )
    cost_distribution: Literal["lognormal", "normal"] = rd.field("Of an uncertain cost.", default="lognormal")
    ratios: tuple[float, ...] = rd.field(
        "The benefit/cost ratios to list.", default=(0.1, 0.25, 0.5, 1.0, 1.5, 2.0, 3.0, 5.0, 10.0), above=0
    )

    def check(self) -> Iterator[rd.Problem]:
        if not 0 < len(self.ratios) <= 1000:
            yield rd.Problem("ratios", "must have from 1 to 1,000 values", "list the ratios that matter")

    def check_in(self, study: rd.Study, owner: object) -> Iterator[rd.Problem]:
        if problems := list(unknown_measures(study, self.measures or (), "measures")):
            yield from problems
        elif not study.measures:
            yield rd.Problem((), "has nothing to appraise", "add a table [measures.NAME]")
        elif not self.measures and len(study.measures) > 1:
            yield rd.Problem("measures", "names no measure", "list one or more of: " + ", ".join(study.measures))
        else:
            starts, economics = self._starts(study), study.economics
            end = economics.start_year + economics.horizon if self.life is None else min(starts) + self.life
            if self.life is not None and max(starts) >= end:
                yield rd.Problem("life", "ends before the last measure is taken", "give more years")
            elif self.life is not None and end - economics.start_year > 2000:
                yield rd.Problem("life", "ends over 2,000 years after start_year", "give fewer years")
            elif self.year is not None and not min(starts) <= self.year < end:
                remedy = f"give a year from {min(starts)} to {end - 1}"
                yield rd.Problem("year", "lies outside the measures' life", remedy)

    def run(self, engine: rd.Engine) -> rd.Result:
        study, starts = engine.study, self._starts(engine.study)
        if self.life is not None:
            horizon = min(starts) + self.life - study.economics.start_year
            engine = rd.Engine(study.replace(economics=study.economics.replace(horizon=horizon, tail="none")))
        economics, measures = engine.study.economics, self._measures(study)
        outlook, year = engine.outlook(measures), max(starts) if self.year is None else self.year
        benefits = {
            "annual": rd.benefit_distribution(engine, outlook, {year: 1.0}, self.years),
            "life": rd.benefit_distribution(engine, outlook, _factors(economics, min(starts)), self.years),
        }
        std = _cost_std(engine.study, measures)
        annuity = float(economics.cost_factors[economics.years >= min(starts)].sum())
        costs = {"annual": self._cost(outlook.cost / annuity, std / annuity), "life": self._cost(outlook.cost, std)}

        def chances(ratios: Sequence[float] | rd.Array) -> dict[str, list[float]]:
            return {span: [benefits[span].ratio_exceedance(x, costs[span]) for x in ratios] for span in _SPANS}

        figures = {"cost": outlook.cost, "cost_cov": _over(std, outlook.cost), "annual_cost": outlook.cost / annuity}
        for span, benefit in benefits.items():
            figures[f"{span}_benefit"] = benefit.mean
            figures[f"{span}_benefit_cov"] = _over(benefit.std, abs(benefit.mean))
            figures[f"{span}_chance_of_paying"] = benefit.ratio_exceedance(1.0, costs[span])
        figures["bcr"] = _over(benefits["life"].mean, outlook.cost)
        drawn = np.geomspace(min(*self.ratios, 0.1), max(*self.ratios, 10), 81)
        quantiles = {f"{span}_benefit": benefit.quantile(_QUANTILES) for span, benefit in benefits.items()}
        return rd.Result(
            figures=figures,
            tables={
                "ratios": {"ratio": self.ratios, **{f"{s}_chance": p for s, p in chances(self.ratios).items()}},
                "quantiles": {"probability": _QUANTILES, **quantiles},
            },
            units=dict.fromkeys(("cost", "life_benefit"), "money")
            | dict.fromkeys(("annual_cost", "annual_benefit"), "money/year")
            | {f"{span}_chance{end}": "fraction" for span in _SPANS for end in ("", "_of_paying")},
            labels=_labels(year),
            headline=("life_benefit", "cost", "life_chance_of_paying", "annual_chance_of_paying"),
            charts=[_ratio_chart(drawn, chances(drawn)), *_benefit_charts(benefits, year)],
            conventions={
                "measures taken": ", ".join(self.measures or study.measures),
                "life": f"{min(starts)} to {'for ever' if economics.tail == 'infinite' else economics.years[-1]}",
                "benefit": "the loss in money without the measures less that with them, in "
                + ("the same floods, with the same luck" if self.years == "paired" else "unrelated years"),
                "cost": "independent of the benefit and from measure to measure; the annual cost is its annuity",
            },
        )

    def _measures(self, study: rd.Study) -> list[rd.Measure]:
        return [study.measures[name] for name in self.measures or study.measures]

    def _starts(self, study: rd.Study) -> list[int]:
        return [study.economics.year_or_start(each.year) for each in self._measures(study)]

    def _cost(self, mean: float, std: float) -> float | rd.Distribution:
        family = distributions.Normal if self.cost_distribution == "normal" else distributions.Lognormal
        return family(mean=mean, std=std) if std > 1e-6 * mean else mean


def _over(part: float, whole: float) -> float:
    return part / whole if whole else math.nan


def _cost_std(study: rd.Study, measures: Sequence[rd.Measure]) -> float:
    """The standard deviation of the present value of the investments, each in the system that it finds."""
    system, economics, spreads = study.system, study.economics, []
    for measure in sorted(measures, key=lambda each: economics.year_or_start(each.year)):
        if mean := measure.investment(system):
            paid = measure.replace(maintenance=0.0).payments(system, economics).present_value(economics)
            spreads.append(paid * measure.investment_std(system) / mean)
        system = measure.apply(system)
    return math.hypot(*spreads)


def _factors(economics: rd.Economics, first: int) -> dict[int, rd.Array]:
    """The discount factor of each year. With a tail, the last year has those of all the years that are like it."""
    factors = np.split(discount_factors(economics), np.arange(1, economics.horizon))
    return {int(year): own for year, own in zip(economics.years, factors, strict=True) if year >= first}


def _labels(year: int) -> dict[str, str]:
    return {
        "cost": "Present value of the cost",
        "cost_cov": "Coefficient of variation of the cost",
        "annual_cost": "Equivalent annual cost",
        "annual_benefit": f"Expected benefit in {year}",
        "annual_benefit_cov": f"Coefficient of variation of the benefit in {year}",
        "annual_chance_of_paying": f"Chance that the benefit in {year} exceeds the annual cost",
        "life_benefit": "Expected present value of the benefit",
        "life_benefit_cov": "Coefficient of variation of that present value",
        "life_chance_of_paying": "Chance that it pays over its life",
        "bcr": "Expected benefit/cost",
        "ratios": "Chance that benefit/cost exceeds a ratio",
        "annual_chance": f"In {year}",
        "life_chance": "Over the life",
        "quantiles": "Quantiles of the benefit",
        "quantiles.annual_benefit": f"In {year}",
        "quantiles.life_benefit": "Over the life",
    }


def _ratio_chart(ratios: rd.Array, chances: Mapping[str, Sequence[float]]) -> rd.Chart:
    return rd.LineChart(
        title="Chance that benefit/cost exceeds a ratio",
        caption="A single year sets that year's benefit against the annual cost; the life compares present values.",
        x=rd.Axis("Benefit/cost", log=True),
        y=rd.Axis("Probability", "fraction"),
        series=[rd.Series(f"Over {words}", ratios, chances[span]) for span, words in _SPANS.items()],
    )


def _benefit_charts(benefits: Mapping[str, rd.BenefitDistribution], year: int) -> Iterator[rd.Chart]:
    for span, title in (("annual", f"Benefit in {year}"), ("life", "Present value of the benefit")):
        benefit = benefits[span]
        if any_gain := float(benefit.exceedance(0.0)):
            low, high = benefit.quantile([1e-3, 1 - max(min(1e-3, any_gain / 100), 1e-12)])
            values = np.linspace(min(low, 0), high, 200)
            yield rd.LineChart(
                title=title,
                caption="The probability that the benefit is greater than each amount.",
                x=rd.Axis("Benefit", "money"),
                y=rd.Axis("Probability", log=True),
                series=[rd.Series("", values, benefit.exceedance(values))],
            )
