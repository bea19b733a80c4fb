"""The analysis `seadike.optimum`: the level of protection at which cost plus risk is least, for any study."""

import json
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

import ringdike as rd
from ringdike_seadike.section import PAPER, system_probability
from ringdike_seadike.words import amount, yearly

_INTERVALS = 12
_HALVINGS = 3
_FINE = 4801


def van_dantzig(
    probability: float, steepness: float, damage: float, rate: float, cost: float, fixed_cost: float = 0.0
) -> tuple[float, float, float]:
    """The best heightening X, with its failure probability and total cost (van Dantzig, 1956).

    The dike fails with probability·exp(-steepness·X) a year, and costs fixed_cost + cost·X to raise. The damage
    is discounted for ever at `rate`. Nothing subsides or rises.
    """
    height = max(math.log(steepness * probability * damage / (rate * cost)) / steepness, 0.0)
    reached = probability * math.exp(-steepness * height)
    total, as_it_is = fixed_cost + cost * height + reached * damage / rate, probability * damage / rate
    return (height, reached, total) if total < as_it_is else (0.0, probability, as_it_is)


class _Point(NamedTuple):
    """One size of the measure. `spread` is what one unit of risk aversion adds to the present value of `risk`."""

    probability: Any
    risk: Any
    spread: Any
    cost: Any

    def total(self, aversion: float, factor: float = 1.0) -> Any:
        return self.cost + factor * (self.risk + aversion * self.spread)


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
            for key, value in (("lower", self._sizes[0]), ("upper", self.upper)):  # noqa: B007 (the handler reads it)
                study.changed({self._path: value}).measures[self.measure].apply(study.system)
        except rd.InputError as error:
            yield from (
                rd.Problem(key, str(each).removesuffix(f"; {each.remedy}"), each.remedy) for each in error.problems
            )
        metrics = {model.metric for area in study.areas.values() for model in area.damage.values()}
        if self.damage is None and "money" not in metrics:
            yield rd.Problem("damage", "is missing, and no area has a damage in money", "give one or the other")

    def run(self, engine: rd.Engine) -> rd.Result:
        engine = rd.Engine(self.set.apply(engine.study)) if self.set else engine
        cases = [(k, factor) for factor in dict.fromkeys((1.0, *self.damage_factors)) for k in self.risk_aversion]
        nothing, fine = self._point(engine, None), np.linspace(self._sizes[0], self.upper, _FINE)
        known: dict[float, _Point] = {}
        wanted: Any = self._sizes
        for _ in range(_HALVINGS + 1):  # Solve at a few sizes, then at more round the optima that those suggest.
            known |= {size: self._point(engine, size) for size in rd.progress(wanted, "Sizes")}
            sizes, curve = np.array(sorted(known)), _interpolated(known, fine)
            best = [int(curve.total(*case).argmin()) for case in cases]
            beside = np.unique(np.searchsorted(sizes, fine[best]).clip(1, len(sizes) - 1))
            wanted = [(sizes[i - 1] + sizes[i]) / 2 for i in beside if self._unsure(known, sizes, i)]
        rows = []
        for case, index in zip(cases, best, strict=True):
            point = _Point(*(values[index] for values in curve))
            pays = point.total(*case) < nothing.total(*case)
            rows.append((*case, fine[index] if pays else None, point if pays else nothing))
        if any(size == self.upper for _, _, size, _ in rows):
            rd.warn(f'An optimum of "{self.measure}" lies at the upper end of its range, or beyond. Raise `upper`.')
        return self._result(engine.study, rows, fine, curve)

    @staticmethod
    def _unsure(known: dict[float, _Point], sizes: rd.Array, index: int) -> bool:
        """Whether the logarithm of the risk bends so much near an interval that interpolation could mislead."""
        near = sizes[max(index - 2, 0) : index + 2]
        slopes = np.diff(np.log([max(known[size].risk, 1e-300) for size in near])) / np.diff(near)
        return bool(np.ptp(slopes) > 0.1 * np.abs(slopes).max())

    @property
    def _path(self) -> str:
        return f"measures.{json.dumps(self.measure, ensure_ascii=False)}.{self.size}"

    @property
    def _sizes(self) -> list[float]:
        """The first sizes to solve. A height to add cannot be zero, so they begin just above `lower`."""
        sizes = np.linspace(self.lower, self.upper, _INTERVALS + 1)
        return [self.lower or 1e-6 * self.upper, *sizes[1:].tolist()]

    def _point(self, engine: rd.Engine, size: float | None) -> _Point:
        study, economics = engine.study, engine.study.economics
        measure = study.measures[self.measure]
        outlook = engine.outlook([] if size is None else [study.changed({self._path: size}).measures[self.measure]])
        year = economics.start_year if measure.year is None else measure.year
        own = outlook.annual.failure_probability
        chance = system_probability(own, self.sections)
        scale = np.divide(chance, own, out=np.full(len(own), float(self.sections)), where=own > 0)
        if self.damage is None:
            risk = float(economics.present_value(outlook.annual.damage * scale))
            losses = rd.loss_distribution(engine.snapshot(outlook.system_in(year), year))
            mean = losses.mean / (losses.weights.sum() or 1)
            variance = np.square(losses.values - mean) @ losses.weights / (losses.weights.sum() or 1)
            spread = risk * math.sqrt(variance) / (mean or 1)
        else:
            mean, std = self.damage.moments() if isinstance(self.damage, rd.Distribution) else (self.damage, 0.0)
            failures = chance
            if engine.events([study.system], [year], 1).basis == "poisson":  # A year can have several.
                failures = -np.log1p(-np.minimum(own, 1 - 1e-16)) * scale
            present = float(economics.present_value(failures * economics.growth_factor(economics.years)))
            risk, spread = present * mean, present * std
        return _Point(chance[year - economics.start_year], risk, spread, outlook.cost)

    def _result(self, study: rd.Study, rows: list[tuple[Any, ...]], fine: rd.Array, curve: _Point) -> rd.Result:
        def table(chosen: list[tuple[Any, ...]]) -> dict[str, list[Any]]:
            return {
                "risk_aversion": [k for k, *_ in chosen],
                "damage_factor": [factor for _, factor, *_ in chosen],
                "size": [size or self._unchanged for _, _, size, _ in chosen],
                "failure_probability": [point.probability for *_, point in chosen],
                "return_period": [1 / point.probability if point.probability else None for *_, point in chosen],
                "investment": [point.cost for *_, point in chosen],
                "risk": [point.total(k, factor) - point.cost for k, factor, _, point in chosen],
                "total_cost": [point.total(k, factor) for k, factor, _, point in chosen],
            }

        count, shown = len(self.risk_aversion), slice(None, None, _FINE // 120)
        optima = {name: column for name, column in table(rows[:count]).items() if name != "damage_factor"}
        tables = {"optima": optima, **({"sensitivity": table(rows)} if len(rows) > count else {})}
        tables["curve"] = {
            "size": [*fine[shown]],
            "failure_probability": curve.probability[shown],
            "investment": curve.cost[shown],
            "risk": curve.risk[shown],
        }
        chart = rd.LineChart(
            title="Cost and risk against the size of the measure",
            caption="Present values. The optimum moves up with the risk aversion k.",
            x=rd.Axis(f"{self.measure}: {self.size}", "length"),
            y=rd.Axis("Total cost", "money", log=True),
            series=(
                *(rd.Series(f"k = {k:g}", fine[shown], curve.total(k)[shown]) for k in self.risk_aversion[:6]),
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

    def _answer(self, units: rd.Units, rows: list[tuple[Any, ...]]) -> str:
        clauses = [
            f"{yearly(point.probability)} at a risk aversion of k = {k:g} ("
            + ("do nothing)" if size is None else f"{self.measure} {self.size} {amount(size, 'length', units)})")
            for k, _, size, point in rows[:: max(len(rows) - 1, 1)]
        ]
        return f"In money, it is safe enough at a failure probability of {', or '.join(clauses)}."

    @property
    def _unchanged(self) -> float | None:
        """The size to show where doing nothing is best: zero for a height to add, and none for a level."""
        return None if self.lower else 0.0


def _interpolated(known: dict[float, _Point], at: rd.Array) -> _Point:
    """Monotone cubics through the solved sizes; all but the cost in the logarithm, which is nearly straight."""
    from scipy.interpolate import PchipInterpolator

    sizes = sorted(known)
    values = np.array([known[size] for size in sizes])
    logs = PchipInterpolator(sizes, np.log(np.maximum(values[:, :3], 1e-300)))(at).T
    probability, risk, spread = np.where(logs > -600, np.exp(logs), 0.0)
    return _Point(probability, risk, spread, PchipInterpolator(sizes, values[:, 3])(at))
