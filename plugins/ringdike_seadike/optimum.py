"""The analysis `seadike.optimum`: the level of protection at which cost plus risk is least, for any study."""

import functools
import json
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

import ringdike as rd
from ringdike_seadike.section import PAPER, system_probability
from ringdike_seadike.sizing import Case, Point, interpolated, search
from ringdike_seadike.words import amount, yearly

_SHOWN = 121


class _Row(NamedTuple):
    """The optimum of one case. Its size is None where doing nothing is best."""

    case: Case
    size: float | None
    point: Point


@rd.part
class Optimum(rd.Analysis):
    """The size of a measure at which its cost plus the risk is least, counting each flood as E + k·σ of its damage."""

    kind = "seadike.optimum"
    source = f"van Dantzig (1956), Economic decision problems for flood prevention; {PAPER}"

    measure: str = rd.field("The measure to size, such as a raise-crest.")
    size: str = rd.field("Its field to vary, which must be a length.", default="by")
    lower: float = rd.field("The least value of that field.", default=0.0, unit="length")
    upper: float = rd.field("The greatest.", unit="length")
    risk_aversion: tuple[float, ...] = rd.field(
        "Values of k; the first gives the figures.", default=(0.0, 1.0, 2.0, 3.0), minimum=0, maximum=100
    )
    damage_factors: tuple[float, ...] = rd.field("Other damages to try, as multiples.", default=(0.5, 2.0), above=0)
    damage: float | rd.Distribution | None = rd.field(
        "The damage of one failure; that of the study's areas if absent.", default=None, unit="money", minimum=0
    )
    sections: int = rd.field(
        "Count the study's system as one of this many independent ones. The cost and the damage stay.",
        default=1,
        minimum=1,
    )
    set: rd.Changes | None = rd.field("What differs from the study for this question, by dotted path.", default=None)

    def check(self) -> Iterator[rd.Problem]:
        if self.upper <= self.lower:
            yield rd.Problem("upper", "is not above lower", "give the range to search")
        if not 0 < len(self.risk_aversion) * (1 + len(self.damage_factors)) <= 1000:
            yield rd.Problem("risk_aversion", "with damage_factors, must make 1 to 1,000 cases", "give a few of each")
        if isinstance(self.damage, rd.Distribution) and not np.isfinite(self.damage.moments()).all():
            yield rd.Problem("damage", "has no finite mean and standard deviation", "give a lighter tail")

    def check_in(self, study: rd.Study, owner: object) -> Iterator[rd.Problem]:
        key, written = "set", study
        try:
            study = self.set.apply(study) if self.set else study
            if self.measure not in study.measures:
                yield rd.Problem("measure", "is no measure", rd.suggest(self.measure, study.measures))
                return
            if self.measure in written.measures and any(written.measures[self.measure].check_in(written, None)):
                return  # The measure reports that itself.
            if self.set and (problems := study.replace(analyses={}).problems()):
                if written.replace(analyses={}).problems():
                    return  # So does the study.
                raise rd.InputError(*problems)
            key = "size"
            if study.value(self._path)[1] != "length":
                yield rd.Problem(key, "is not a length", 'name a field of the measure such as "by" or "to"')
                return
            for key, value in (("lower", self._least), ("upper", self.upper)):  # noqa: B007 (the handler reads it)
                self._sized(study, value).apply(study.system)
        except rd.InputError as error:
            yield from (rd.Problem(key, each.statement, each.remedy) for each in error.problems)
        metrics = {model.metric for area in study.areas.values() for model in area.damage.values()}
        if self.damage is None and "money" not in metrics:
            yield rd.Problem("damage", "is missing, and no area has a damage in money", "give one or the other")

    def run(self, engine: rd.Engine) -> rd.Result:
        engine = rd.Engine(self.set.apply(engine.study)) if self.set else engine
        cases = [Case(k, factor) for factor in dict.fromkeys((1.0, *self.damage_factors)) for k in self.risk_aversion]
        known = search(functools.partial(self._point, engine), self._least, self.upper, cases)
        choices = [(None, self._point(engine, None)), *sorted(known.items())]
        rows = [_Row(case, *min(choices, key=lambda choice: choice[1].total(case))) for case in cases]
        if any(row.size == self.upper for row in rows):
            rd.warn(f'An optimum of "{self.measure}" lies at the upper end of its range, or beyond. Raise `upper`.')
        if self.lower and any(row.size == self.lower for row in rows):
            rd.warn(f'An optimum of "{self.measure}" lies at the lower end of its range, or beyond. Lower `lower`.')
        return self._result(engine.study, rows, known)

    @property
    def _path(self) -> str:
        return f"measures.{json.dumps(self.measure, ensure_ascii=False)}.{self.size}"

    @property
    def _least(self) -> float:
        """The first size to solve. A height to add cannot be zero."""
        return self.lower or 1e-6 * self.upper

    def _sized(self, study: rd.Study, size: float) -> rd.Measure:
        return study.changed({self._path: size}, length="m").measures[self.measure]

    def _point(self, engine: rd.Engine, size: float | None) -> Point:
        study, economics = engine.study, engine.study.economics
        measure = study.measures[self.measure]
        outlook = engine.outlook([] if size is None else [self._sized(study, size)])
        year = economics.year_or_start(measure.year)
        own = outlook.annual.failure_probability
        events = engine.events([outlook.system_in(year)], economics.years, 1)
        floods = _floods(events, own, self.sections)
        if self.damage is None:
            alone = _floods(events, own, 1)
            times = np.divide(floods, alone, out=np.full(len(own), float(self.sections)), where=alone > 0)
            risk = float(economics.present_value(outlook.annual.damage * times))
            spread = risk * _cov_of_a_loss(rd.loss_distribution(engine.snapshot(outlook.system_in(year), year)))
        else:
            mean, std = self.damage.moments() if isinstance(self.damage, rd.Distribution) else (self.damage, 0.0)
            present = float(economics.present_value(floods * economics.growth_factor(economics.years)))
            risk, spread = present * mean, present * std
        return Point(system_probability(own[year - economics.start_year], self.sections), risk, spread, outlook.cost)

    def _table(self, rows: Sequence[_Row]) -> dict[str, list[Any]]:
        return {
            "risk_aversion": [row.case.aversion for row in rows],
            "damage_factor": [row.case.factor for row in rows],
            "size": [self._unchanged if row.size is None else row.size for row in rows],
            "failure_probability": [row.point.probability for row in rows],
            "return_period": [1 / row.point.probability if row.point.probability else None for row in rows],
            "investment": [row.point.cost for row in rows],
            "risk": [row.point.weighed_risk(row.case) for row in rows],
            "total_cost": [row.point.total(row.case) for row in rows],
        }

    def _result(self, study: rd.Study, rows: Sequence[_Row], known: Mapping[float, Point]) -> rd.Result:
        count, shown = len(self.risk_aversion), np.linspace(self._least, self.upper, _SHOWN)
        curve = interpolated(known, shown)
        optima = {name: column for name, column in self._table(rows[:count]).items() if name != "damage_factor"}
        tables = {"optima": optima, **({"sensitivity": self._table(rows)} if len(rows) > count else {})}
        tables["curve"] = {
            "size": [*shown],
            "failure_probability": curve.probability,
            "investment": curve.cost,
            "risk": curve.risk,
        }
        chart = rd.LineChart(
            title="Cost and risk against the size of the measure",
            caption="Present values. The optimum moves up with the risk aversion k.",
            x=rd.Axis(f"{self.measure}: {self.size}", "length"),
            y=rd.Axis("Total cost", "money", log=True),
            series=(
                *(rd.Series(f"k = {k:g}", shown, curve.total(Case(k))) for k in self.risk_aversion[:6]),
                rd.Series("Optimum", [size or np.nan for size in optima["size"]], optima["total_cost"], style="points"),
            ),
        )
        return rd.Result(
            answer=self._answer(study.units, rows[:count]),
            figures={name: column[0] for name, column in optima.items() if name != "risk_aversion"},
            tables=tables,
            units={"size": "length", "failure_probability": "1/year", "return_period": "year"}
            | dict.fromkeys(("investment", "risk", "total_cost"), "money"),
            labels={
                "size": f"Optimal {self.measure}: {self.size}",
                **{f"{name}.size": f"{self.measure}: {self.size}" for name in tables},
                "investment": "Investment and maintenance",
                "risk_aversion": "k",
                "sensitivity": "Sensitivity to the damage",
                "curve.risk": "Expected risk",
            },
            headline=("size", "return_period", "total_cost", "optima"),
            charts=(chart,),
            conventions={
                "risk": "each flood counts as the mean plus k standard deviations of its damage",
                "damage": "the study's own, with its spread in the measure's year"
                if self.damage is None
                else "as given",
                "probability": "in the year of the measure"
                + (f", of {self.sections} independent sections" if self.sections > 1 else ""),
            },
        )

    def _answer(self, units: rd.Units, rows: Sequence[_Row]) -> str:
        clauses = [
            f"{yearly(point.probability)} at a risk aversion of k = {case.aversion:g} ("
            + ("do nothing)" if size is None else f"{self.measure} {self.size} {amount(size, 'length', units)})")
            for case, size, point in rows[:: max(len(rows) - 1, 1)]
        ]
        return f"In money, it is safe enough at a failure probability of {', or '.join(clauses)}."

    @property
    def _unchanged(self) -> float | None:
        """The size to show where doing nothing is best: zero for a height to add, and none for a level."""
        return None if self.lower else 0.0


def _floods(events: rd.Events, probability: rd.Array, systems: int) -> rd.Array:
    """The expected number of floods in each year, if each of some independent systems fails with this probability.

    With one event a year, systems that fail in the same year make one flood.
    """
    each = events.expected(events.per_event(probability[:, None]))
    return systems * each if events.basis == "poisson" else system_probability(each, systems)


def _cov_of_a_loss(losses: rd.LossDistribution) -> float:
    """The standard deviation of an event's loss over its mean, given that there is one."""
    if not losses.mean:
        return 0.0
    mean = np.average(losses.values, weights=losses.weights)
    return math.sqrt(np.average(np.square(losses.values - mean), weights=losses.weights)) / float(mean)
