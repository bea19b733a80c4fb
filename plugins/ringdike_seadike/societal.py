"""The analysis `seadike.societal-risk`: FN and FD curves and the criterion E + kσ < β·MF, for any study."""

from collections.abc import Callable, Iterator
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

import ringdike as rd
from ringdike import distributions
from ringdike_seadike.record import Record, by_year
from ringdike_seadike.section import PAPER
from ringdike_seadike.words import amount

# The field, the study's metric, the unit of a value, and the name of the curve.
_QUANTITIES = (("deaths", "lives", "", "fn_curve"), ("damage", "money", "money", "fd_curve"))


@attrs.frozen(eq=False)
class _Losses:
    """A year's loss: its moments, its exceedance, the values at which to show that, and where it comes from."""

    mean: float
    std: float
    exceedance: Callable[[ArrayLike], rd.Array]
    values: rd.Array
    origin: str
    observed: rd.Array | None = None


@rd.part
class SocietalRisk(rd.Analysis):
    """Exceedance of a year's deaths and damage, and whether E + k·σ of the deaths stays below β·MF.

    They come from distributions or from a record. If neither is given, they come from the study's own outcomes.
    """

    kind = "seadike.societal-risk"
    source = PAPER

    deaths: rd.Distribution | None = rd.field("Deaths in a year.", default=None)
    damage: rd.Distribution | None = rd.field("Damage in a year.", default=None, unit="money")
    record: Record | None = rd.field("Past losses. A lognormal is fitted by their moments.", default=None)
    year: int | None = rd.field("The year of the study's own outcomes; default start_year.", default=None)
    risk_aversion: tuple[float, ...] = rd.field("Values of k.", default=(1.0, 2.0, 3.0), minimum=0)
    multiplication_factor: float | None = rd.field("MF: the country's deaths a year at β = 1.", default=None, above=0)
    policy_factor: float | None = rd.field("β, which is no reliability index, to test against.", default=None, above=0)
    deaths_above: tuple[float, ...] = rd.field("Deaths at which to list the exceedance.", default=(), minimum=0)
    damage_above: tuple[float, ...] = rd.field("The same for damage.", default=(), unit="money", minimum=0)

    def check(self) -> Iterator[rd.Problem]:
        if self.policy_factor is not None and self.multiplication_factor is None:
            yield rd.Problem("multiplication_factor", "is missing", "add it; the limit is policy_factor times this")
        for name, *_ in _QUANTITIES:
            if (given := getattr(self, name)) is None:
                continue
            if getattr(self.record, name, None) is not None:
                yield rd.Problem(name, "is in the record too", "keep one of them")
            if not np.isfinite(given.moments()).all():
                yield rd.Problem(name, "has no finite mean and standard deviation", "give a lighter tail")

    def check_in(self, study: rd.Study, owner: object) -> Iterator[rd.Problem]:
        yield from study.economics.year_problems(self.year)
        known = self._known(study)
        if not known:
            yield rd.Problem((), "has no losses to judge", "give deaths, damage or record, or give an area a damage")
        elif self.multiplication_factor is not None and "deaths" not in known:
            remedy = 'give deaths or a record of them, or give an area a damage with the metric "lives"'
            yield rd.Problem("multiplication_factor", "has no deaths to judge", remedy)

    def _known(self, study: rd.Study) -> list[str]:
        """The quantities that it can judge. Given figures are not mixed with the study's, which cover other land."""
        given = [
            name for name, *_ in _QUANTITIES if getattr(self, name) or getattr(self.record, name, None) is not None
        ]
        metrics = {model.metric for area in study.areas.values() for model in area.damage.values()}
        return given or [name for name, metric, *_ in _QUANTITIES if metric in metrics]

    def run(self, engine: rd.Engine) -> rd.Result:
        units, conventions, charts = {"probability": "1/year"}, {}, []
        figures: dict[str, float] = {}
        labels: dict[str, str] = {}
        tables: dict[str, dict[str, Any]] = {}
        for name, metric, unit, curve in _QUANTITIES:
            if name not in self._known(engine.study):
                continue
            losses, above = self._losses(engine, name, metric), getattr(self, f"{name}_above")
            figures |= {f"expected_{name}": losses.mean, f"std_{name}": losses.std}
            units |= {name: unit, **dict.fromkeys((f"expected_{name}", f"std_{name}"), f"{unit or 1}/year")}
            labels |= {f"std_{name}": f"Standard deviation of {name}", curve: f"{curve[:2].upper()} curve"}
            conventions[name] = losses.origin
            if name == "deaths":
                tables["criterion"] = self._criterion(losses)
            if above:
                tables[f"{name}_above"] = {name: above, "probability": losses.exceedance(above)}
            tables[curve] = {name: losses.values, "probability": losses.exceedance(losses.values)}
            series = [rd.Series(losses.origin.capitalize(), *tables[curve].values())]
            if (observed := losses.observed) is not None:
                seen = np.unique(observed[observed > 0])
                reached = (observed >= seen[:, None]).sum(axis=1) / (len(observed) + 1)
                tables[f"{name}_record"] = {name: seen, "probability": reached}
                series.append(rd.Series("Record", seen, reached, style="points"))
                conventions["record"] = "the i-th largest of n years is plotted at i/(n + 1)"
            if len(losses.values):
                x, y = (
                    rd.Axis(f"{name.capitalize()} in a year", unit, log=True),
                    rd.Axis("Exceedance", "1/year", log=True),
                )
                charts.append(rd.LineChart(title=labels[curve], x=x, y=y, series=tuple(series)))
        labels |= {"risk_aversion": "k", "total_risk": "E + kσ", "policy_factor": "β at which it is just met"}
        return rd.Result(
            answer=self._answer(tables["criterion"]) if "criterion" in tables else "",
            figures=figures,
            tables={name: table for name, table in tables.items() if any(map(len, table.values()))},
            units=units | dict.fromkeys(("total_risk", "limit"), "1/year"),
            labels=labels | {"limit": "β·MF"},
            headline=(*(name for name in figures if name.startswith("expected")), *({"criterion"} & set(tables))),
            charts=tuple(charts),
            conventions=conventions,
        )

    def _criterion(self, deaths: _Losses) -> dict[str, Any]:
        total = deaths.mean + np.array(self.risk_aversion) * deaths.std
        table: dict[str, Any] = {"risk_aversion": self.risk_aversion, "total_risk": total}
        if self.multiplication_factor is not None:
            table["policy_factor"] = total / self.multiplication_factor
            if self.policy_factor is not None:
                limit = self.policy_factor * self.multiplication_factor
                table |= {"limit": [limit] * len(total), "met": total < limit}
        return table

    def _answer(self, criterion: dict[str, Any]) -> str:
        if not self.risk_aversion:
            return ""
        row = int(np.argmax(self.risk_aversion))
        text = f"At a risk aversion of k = {self.risk_aversion[row]:g}, society weighs the risk as "
        text += f"{amount(criterion['total_risk'][row])} deaths a year."
        if "met" in criterion:
            verdict = "safe enough" if criterion["met"][row] else "not safe enough"
            text += f" That is {verdict}: the limit β·MF is {amount(criterion['limit'][row])}."
        elif "policy_factor" in criterion:
            needed = amount(criterion["policy_factor"][row])
            text += f" That is safe enough only if it accepts a policy factor β above {needed}."
        return text

    def _losses(self, engine: rd.Engine, name: str, metric: str) -> _Losses:
        if (given := getattr(self, name)) is not None:
            return _from_distribution(given, f"the given {given.kind} distribution")
        if self.record is None or (column := getattr(self.record, name)) is None:
            own = rd.loss_distribution(engine.snapshot(year=self.year), metric)
            values = own.curve(100)[0] * (1 - 1e-9)  # Just below each, so that the largest loss shows too.
            return _Losses(own.mean, own.std, own.annual_exceedance, values, "the study's own outcomes")
        annual = by_year(self.record, column)
        mean, std = float(annual.mean()), float(annual.std(ddof=1))
        if not std:
            return _Losses(mean, 0.0, lambda x: np.less(x, mean) * 1.0, np.empty(0), "the record", annual)
        fitted = distributions.Lognormal(mean=mean, std=std)
        return attrs.evolve(_from_distribution(fitted, "a lognormal with the record's moments"), observed=annual)


def _from_distribution(given: rd.Distribution, origin: str) -> _Losses:
    values = given.from_normal(np.linspace(-2.5, 4.25, 55))
    return _Losses(*given.moments(), given.sf, values[values > 0], origin)
