"""What one study's alternatives cost and leave of the risk, under one rule."""

from collections.abc import Sequence

import attrs
import numpy as np
from numpy.typing import ArrayLike

import ringdike as rd
from ringdike.options import Space


@attrs.frozen(kw_only=True)
class Alternative:
    """Some measures, or a plan with its `steps` (year, set, option). Present values, in the portfolio's money."""

    name: str
    cost: float
    risk: float
    benefit: float
    meets_standard: bool | None = None
    steps: Sequence[tuple[int, str, str]] = ()

    @property
    def npv(self) -> float:
        return self.benefit - self.cost

    @property
    def bcr(self) -> float | None:
        return self.benefit / self.cost if self.cost else None


@attrs.frozen(kw_only=True)
class Valuation:
    """A study under one rule: as it stands, with each measure alone, with several, and with each plan."""

    failure_probability: float
    annual_damage: float
    nothing: Alternative
    singles: Sequence[Alternative]
    packages: Sequence[Alternative]
    plans: Sequence[Alternative]

    @property
    def alternatives(self) -> list[Alternative]:
        """Exactly one of these will be taken."""
        return [self.nothing, *self.singles, *self.packages, *self.plans]


@attrs.frozen(kw_only=True)
class Task:
    """One valuation, which any process can make. `factor` takes the study's money to the portfolio's."""

    subject: str
    study: rd.Study
    factor: float
    measures: Sequence[str]
    plans: Sequence[str]
    packages: Sequence[Sequence[str]] = ()


class Valuer:
    """Values alternatives for one task, on one engine."""

    def __init__(self, task: Task) -> None:
        self.task, self.engine = task, rd.Engine(task.study)
        self.nothing = self.engine.outlook()

    def taking(self, names: Sequence[str]) -> Alternative:
        """Every package is a run of its own: measures share the risk that they remove, so benefits do not add."""
        try:
            outlook = self.engine.outlook(self.task.study.measures[name] for name in names)
        except rd.InputError as error:
            if len(names) < 2:
                raise
            message = f"{' and '.join(names)} cannot be taken together ({error})"
            raise rd.InputError(rd.Problem((), message, "list them in the member's exclusive")) from error
        return self._alternative(
            " + ".join(names) or "nothing", outlook.cost, outlook.risk, outlook.annual.failure_probability
        )

    def planned(self, name: str, **changes: float) -> Alternative:
        """The plan of one of the study's planners, with other values for some of its fields."""
        result = self.task.study.analyses[name].replace(**changes).run(self.engine)
        figures, steps = result.figures, result.tables["plan"]
        probability = result.tables["years"]["failure_probability"]
        found = self._alternative(f"plan {name}", figures["investment"], figures["risk"], probability)
        return attrs.evolve(found, steps=list(zip(steps["year"], steps["set"], steps["option"], strict=True)))

    def _alternative(self, name: str, cost: float, risk: float, probability: ArrayLike) -> Alternative:
        study, factor, meets = self.task.study, self.task.factor, None
        if study.standard is not None and np.isfinite(study.standard.ceiling(study.economics.years)).any():
            meets = not study.standard.exceeded(study.economics.years, probability).any()
        benefit = self.nothing.risk - risk
        return Alternative(
            name=name, cost=cost * factor, risk=risk * factor, benefit=benefit * factor, meets_standard=meets
        )


def valuation(task: Task) -> Valuation:
    with rd.concerning(task.subject):
        valuer = Valuer(task)
        if task.plans and any(Space.of(valuer.engine).cheapest()):
            rd.warn(
                "Its plans replace what reaches an end of life; doing nothing and its measures count as if it lasted."
            )
        return Valuation(
            failure_probability=float(valuer.nothing.annual.failure_probability[0]),
            annual_damage=float(valuer.nothing.annual.damage[0]) * task.factor,
            nothing=valuer.taking(()),
            singles=[valuer.taking([name]) for name in task.measures],
            packages=[valuer.taking(names) for names in rd.progress(task.packages, "Packages")],
            plans=[valuer.planned(name) for name in task.plans],
        )
