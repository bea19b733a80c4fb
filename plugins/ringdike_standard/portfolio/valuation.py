"""What one study's alternatives cost and leave of the risk, under one rule."""

from collections.abc import Sequence

import attrs

import ringdike as rd


@attrs.frozen(kw_only=True)
class Alternative:
    """Some measures, or a planner's plan. Present values, in the portfolio's money."""

    name: str
    cost: float
    risk: float
    benefit: float
    meets_standard: bool | None = None

    @property
    def npv(self) -> float:
        return self.benefit - self.cost

    @property
    def bcr(self) -> float | None:
        return self.benefit / self.cost if self.cost else None


@attrs.frozen(kw_only=True)
class Valuation:
    """A study under one rule: as it stands, with each measure or plan alone, and with several measures."""

    failure_probability: float
    annual_damage: float
    nothing: Alternative
    singles: Sequence[Alternative]
    packages: Sequence[Alternative]

    @property
    def alternatives(self) -> list[Alternative]:
        """Exactly one of these will be taken."""
        return [self.nothing, *self.singles, *self.packages]


@attrs.frozen(kw_only=True)
class Task:
    """One valuation, which any process can make. `factor` takes the study's money to the portfolio's."""

    subject: str
    study: rd.Study
    factor: float
    measures: Sequence[str]
    plans: Sequence[str]
    packages: Sequence[Sequence[str]] = ()


def valuation(task: Task) -> Valuation:
    """Every package is a run of its own: measures share the risk that they remove, so benefits do not add."""
    study, factor = task.study, task.factor

    def alternative(name: str, cost: float, risk: float, meets: bool | None = None) -> Alternative:
        benefit = nothing.risk - risk
        return Alternative(
            name=name, cost=cost * factor, risk=risk * factor, benefit=benefit * factor, meets_standard=meets
        )

    def taking(names: Sequence[str]) -> Alternative:
        outlook = engine.outlook(study.measures[name] for name in names)
        return alternative(" + ".join(names), outlook.cost, outlook.risk, _meets_standard(study, outlook.annual))

    def planned(name: str) -> Alternative:
        figures = study.analyses[name].run(engine).figures
        if not {"investment", "risk"} <= set(figures):
            remedy = "list only planners in plans"
            raise rd.InputError(rd.Problem((), f'the analysis "{name}" gives no investment and risk', remedy))
        return alternative(f"{name} (plan)", figures["investment"], figures["risk"])

    with rd.concerning(task.subject):
        engine = rd.Engine(study)
        nothing = engine.outlook()
        singles = [taking([name]) for name in task.measures] + [planned(name) for name in task.plans]
        packages = []
        for names in rd.progress(task.packages, "Packages"):
            try:
                packages.append(taking(names))
            except rd.InputError as error:
                remedy = "list them in the member's exclusive"
                message = f"{' and '.join(names)} cannot be taken together ({error})"
                raise rd.InputError(rd.Problem((), message, remedy)) from error
    return Valuation(
        failure_probability=float(nothing.annual.failure_probability[0]),
        annual_damage=float(nothing.annual.damage[0]) * factor,
        nothing=alternative("nothing", 0.0, nothing.risk, _meets_standard(study, nothing.annual)),
        singles=singles,
        packages=packages,
    )


def _meets_standard(study: rd.Study, annual: rd.Annual) -> bool | None:
    if study.standard is None:
        return None
    held = annual.failure_probability[annual.years >= (study.standard.from_year or 0)]
    return bool(held.max() <= study.standard.failure_probability) if held.size else None
