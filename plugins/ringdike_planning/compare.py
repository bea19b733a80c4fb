"""The analysis `plan.compare`: each planner against the optimum, and each plan's regret over the scenarios."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

import ringdike as rd
from ringdike.options import Plan, Planner, Space, Step
from ringdike_planning.exact import Exact

_AS_WRITTEN = "as written"
_MONEY = ("investment", "risk", "total_cost", "optimum", "regret", "greatest_regret")
_SAFETY = ("years_above_standard",)
Table = dict[str, list[Any]]


@rd.part
class Compare(rd.Analysis):
    """Each planner's total against the least possible, and what its plan loses if a scenario comes true.

    A plan is held against the optimum under the standard and the budget that its own planner had.
    """

    kind = "plan.compare"
    each_scenario: bool = rd.field("Whether it is repeated for each of the study's scenarios.", default=False)
    planners: tuple[str, ...] | None = rd.field("The analyses to compare; by default all planners.", default=None)
    scenarios: tuple[str, ...] | None = rd.field("The scenarios for the regret; by default all.", default=None)

    def check_in(self, study: rd.Study, owner: object) -> Iterator[rd.Problem]:
        known = _planners(study)
        for name in self.planners or ():
            if name not in known:
                yield rd.Problem("planners", f'"{name}" is no planner of this study', rd.suggest(name, known))
        if not (known if self.planners is None else self.planners):
            yield rd.Problem((), "has no planner to compare", 'add an analysis such as kind = "plan.eac"')
        for name in (self.scenarios or ()) if study.scenarios else ():  # Within a scenario there are none.
            if name not in study.scenarios:
                yield rd.Problem("scenarios", f'"{name}" is no scenario', rd.suggest(name, study.scenarios))

    def run(self, engine: rd.Engine) -> rd.Result:
        study, space = engine.study, Space.of(engine)
        planners = {name: _planners(study)[name] for name in self.planners or _planners(study)}
        plans = {name: planner.plan(engine) for name, planner in planners.items()}
        judges = _Judges(engine)
        rows = [{"planner": name, **judges.verdict(planners[name], plan)} for name, plan in plans.items()]
        table = _table(rows, ("planner", "investment", "risk", "total_cost", "optimum", "excess", *_SAFETY))
        figures = {} if None in table["excess"] else {"greatest_excess": max(table["excess"])}
        result = rd.Result(
            figures=figures,
            tables={"planners": table},
            units=dict.fromkeys(_MONEY, "money") | {"excess": "fraction", "greatest_excess": "fraction"},
            labels={"excess": "Above the optimum", "greatest_excess": "Furthest above the optimum"},
            headline=(*figures, "planners"),
            charts=[_totals_chart(table)],
            conventions={"optimum": "the least total cost under the standard and the budget of that row's planner"},
        )
        scenarios = [name for name in study.scenarios if self.scenarios is None or name in self.scenarios]
        steps = {name: space.steps(plan) for name, plan in plans.items()}
        return _with_regret(result, _regrets(judges, list(scenarios), steps)) if scenarios else result


def _planners(study: rd.Study) -> dict[str, Planner]:
    return {name: each for name, each in study.analyses.items() if isinstance(each, Planner) and not each.scenario}


class _Judges:
    """The exact planners of one study: its own, and others for standards that those do not cover."""

    def __init__(self, engine: rd.Engine) -> None:
        self.engine, self.space = engine, Space.of(engine)
        self.known = [each for each in _planners(engine.study).values() if isinstance(each, Exact)]

    def _judge(self, planner: Planner) -> Exact:
        if isinstance(planner, Exact):
            return planner
        study = self.engine.study
        standard = planner.standard_in(study)
        for each in self.known:
            alike = np.array_equal(self.space.ceiling(each.standard_in(study)), self.space.ceiling(standard))
            if alike and each.budget is None:
                return each
        self.known.append(Exact(standard=standard, meet_standard=standard is not None))
        return self.known[-1]

    def verdict(self, planner: Planner, plan: Plan) -> dict[str, Any]:
        space, study = self.space, self.engine.study
        total, standard = space.total_cost(plan), planner.standard_in(study) or study.standard
        above = None if standard is None else standard.exceeded(space.economics.years, space.yearly(plan)[1])
        own = {
            "investment": space.investment(plan),
            "risk": total - space.investment(plan),
            "total_cost": total,
            "years_above_standard": None if above is None else int(above.sum()),
        }
        try:
            optimum = space.total_cost(self._judge(planner).plan(self.engine))
        except rd.InputError as error:
            rd.warn(f"There is no optimum to compare with, so only totals are given: {error.problems[0].message}.")
            return own
        excess = total / optimum - 1 if optimum else np.inf if total else 0.0
        return own | {"optimum": optimum, "excess": excess, "regret": total - optimum}


def _regrets(base: _Judges, scenarios: Sequence[str], plans: Mapping[str, Sequence[Step]]) -> Table:
    """Each plan, unchanged, in each scenario, against the best plan for that scenario."""
    rows = []
    for scenario in rd.progress([None, *scenarios], "Scenarios"):
        with rd.concerning(f'Regret in the scenario "{scenario or _AS_WRITTEN}"'):
            judges = base if scenario is None else _Judges(rd.Engine(base.engine.study.scenario(scenario)))
            for name, steps in plans.items():
                row: dict[str, Any] = {"planner": name, "scenario": scenario or _AS_WRITTEN}
                if (plan := judges.space.follow(steps)) is None:
                    rd.warn(f'its options do not allow the plan of "{name}", so that has no regret there.')
                    rows.append(row)
                    continue
                planner = _planners(judges.engine.study).get(name) or _planners(base.engine.study)[name]
                rows.append(row | judges.verdict(planner, plan))
    return _table(rows, ("planner", "scenario", "total_cost", "optimum", "regret", *_SAFETY))


def _table(rows: Sequence[Mapping[str, Any]], columns: Sequence[str]) -> Table:
    table = {column: [row.get(column) for row in rows] for column in columns}
    return {name: cells for name, cells in table.items() if name not in _SAFETY or set(cells) != {None}}


def _totals_chart(table: Table) -> rd.BarChart:
    return rd.BarChart(
        title="Total cost by planner",
        axis=rd.Axis("Present value", "money"),
        categories=table["planner"],
        bars=[
            rd.Bars("Investment", table["investment"], start=np.zeros(len(table["planner"]))),
            rd.Bars("Risk", table["total_cost"], start=table["investment"]),
            rd.Bars("Optimum", np.array(table["optimum"], dtype=float), style="points"),
        ],
        overlay=True,
    )


def _with_regret(result: rd.Result, regret: Table) -> rd.Result:
    planners = result.tables["planners"]
    names = planners["planner"]
    values = np.array(regret["regret"], dtype=float).reshape(-1, len(names))
    chart = rd.BarChart(
        title="Regret of each plan",
        caption="What a plan, kept unchanged, costs more than the best plan for the scenario that comes true.",
        axis=rd.Axis("Regret", "money"),
        categories=names,
        bars=[rd.Bars(name, row) for name, row in zip(regret["scenario"][:: len(names)], values, strict=True)],
    )
    greatest = values.max(axis=0)
    return attrs.evolve(
        result,
        tables={"planners": {**planners, "greatest_regret": greatest}, "regret": regret},
        headline=(*result.headline, "regret"),
        charts=result.charts if np.isnan(values).all() else (*result.charts, chart),
        conventions={
            **result.conventions,
            "regret": "a plan keeps its options and years; its regret is negative only if it breaks the standard or "
            "the budget there",
        },
    )
