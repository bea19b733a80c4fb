"""The choice among the geometries that `seadike.design` has sized, as a result."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import attrs
import numpy as np

import ringdike as rd
from ringdike_seadike.assessment import Assessment
from ringdike_seadike.words import amount, yearly

AS_IT_IS = "as it is"
_UNITS = {
    **dict.fromkeys(("target", "section_budget", "failure_probability", "budget", "today", "designed"), "1/year"),
    **dict.fromkeys(("investment", "repair_cost", "total_cost", "cost"), "money"),
    "share": "fraction",
}


class Sized(NamedTuple):
    """A design variable that has been moved from `start` to `value`."""

    start: float
    value: float
    unit: str
    cost: float


@attrs.frozen(eq=False)
class Candidate:
    """A geometry with its sizes solved, and rechecked as a whole. `probability` is that of the system."""

    sizes: Mapping[str, Sized]
    checked: Assessment
    probability: float
    investment: float
    repair: float

    @property
    def figures(self) -> dict[str, float]:
        return {
            "failure_probability": self.probability,
            "investment": self.investment,
            "repair_cost": self.repair,
            "total_cost": self.investment + self.repair,
        }


@attrs.frozen(eq=False)
class Choice:
    """The system's target, a section's budget with each mode's share of it, and the candidates by name."""

    target: float
    budget: float
    shares: Mapping[str, float]
    today: Assessment
    candidates: Mapping[str, Candidate]

    @property
    def feasible(self) -> list[str]:
        return [name for name, each in self.candidates.items() if each.probability <= self.target]

    @property
    def name(self) -> str:
        """That of the cheapest feasible candidate, or else of the safest."""
        key = "total_cost" if self.feasible else "failure_probability"
        return min(self.feasible or self.candidates, key=lambda name: self.candidates[name].figures[key])

    @property
    def best(self) -> Candidate:
        return self.candidates[self.name]


def design_result(choice: Choice) -> rd.Result:
    best, answer = choice.best, _answer(choice)
    figures, tables = {"target": choice.target, "section_budget": choice.budget}, _tables(choice)
    if choice.feasible:
        figures |= best.figures
        tables = {"design": _design_table(choice.today.study.units, best), **tables}
    else:
        rd.warn(answer)
    chosen = choice.name if choice.feasible else "none is feasible"
    return rd.Result(
        answer=answer,
        figures=figures,
        tables=tables,
        units=_UNITS | {f"sizes.{name}": size.unit for name, size in best.sizes.items()},
        labels={"repair_cost": "Present value of repairs", "design": f"Design: {chosen}", "sizes": "Sizes by geometry"},
        headline=("failure_probability", "total_cost", "design", "geometries") if choice.feasible else ("geometries",),
        charts=(_chart(tables["budgets"]),),
        conventions={
            "chosen geometry": chosen,
            "year": f"the target holds in {best.checked.year}; the investment falls at the start of the study",
        },
    )


def _answer(choice: Choice) -> str:
    best, units = choice.best, choice.today.study.units
    if not choice.feasible:
        over = [name for name, p in best.checked.modes.items() if p > 1.01 * choice.budget * choice.shares[name]]
        return (
            f'No geometry meets the target of {choice.target:.3g} a year. The safest, "{choice.name}", reaches '
            f"{best.probability:.3g}, with {', '.join(over)} over budget. Add sizes for those, or widen their limits."
        )
    sizes = ", ".join(f"{name} {amount(size.value, size.unit, units)}" for name, size in best.sizes.items())
    named = "has" if [*choice.candidates] == [AS_IT_IS] else f'is "{choice.name}", with'
    return (
        f"The best design {named} {sizes}. It fails with a probability of {yearly(best.probability)}, against a "
        f"target of {yearly(choice.target)}, and costs {amount(best.figures['total_cost'], 'money', units)} with "
        "repairs."
    )


def _tables(choice: Choice) -> dict[str, dict[str, list[Any]]]:
    candidates, best, feasible = choice.candidates, choice.best, choice.feasible
    return {
        "geometries": {
            "geometry": [*candidates],
            "chosen": [each is best and bool(feasible) for each in candidates.values()],
            "feasible": [name in feasible for name in candidates],
            **{key: [each.figures[key] for each in candidates.values()] for key in best.figures},
        },
        "budgets": {
            "mode": [*choice.shares],
            "share": [*choice.shares.values()],
            "budget": [choice.budget * share for share in choice.shares.values()],
            "today": [choice.today.modes[name] for name in choice.shares],
            "designed": [best.checked.modes[name] for name in choice.shares],
        },
        "sizes": {
            "geometry": [*candidates],
            **{name: [each.sizes[name].value for each in candidates.values()] for name in best.sizes},
        },
    }


def _design_table(units: rd.Units, best: Candidate) -> dict[str, list[Any]]:
    """Its rows differ in their unit, so they are put in the study's units here."""
    rows = best.sizes.values()
    return {
        "size": [*best.sizes],
        "start": [row.start / units.scale(row.unit) for row in rows],
        "value": [row.value / units.scale(row.unit) for row in rows],
        "unit": [units.label(row.unit) for row in rows],
        "cost": [row.cost for row in rows],
    }


def _chart(budgets: Mapping[str, list[Any]]) -> rd.BarChart:
    return rd.BarChart(
        title="The modes against their budgets",
        caption="Failure probability of one section, by each mode on its own.",
        axis=rd.Axis("Probability", "1/year", log=True),
        categories=tuple(budgets["mode"]),
        bars=tuple(
            rd.Bars(key.capitalize(), [p if p > 1e-9 else np.nan for p in budgets[key]], style="points")
            for key in ("today", "budget", "designed")
        ),
    )
