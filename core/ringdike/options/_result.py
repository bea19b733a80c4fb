"""The result that every planner gives."""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from ringdike._errors import RingdikeError
from ringdike._feedback import warn
from ringdike._model.fields import Array
from ringdike._model.study import Standard
from ringdike._results.charts import Axis, BarChart, Bars, Chart, LineChart, Series
from ringdike._results.result import Result
from ringdike.options._space import Plan, Space, Step
from ringdike.options._tracks import taken

_AGREEMENT = 2e-3  # Twice the accuracy of an integration.
_MOST_BARS = 80


def plan_result(space: Space, plan: Plan, standard: Standard | None = None, more: Result | None = None) -> Result:
    """A plan's figures, tables and charts, followed by all that `more` holds.

    The failure probability is shown against `standard`, or else the study's. The engine computes the plan
    afresh, and its figures are the ones given, unless a set has brought its own probabilities.
    """
    economics, more = space.economics, more or Result()
    standard = standard or space.engine.study.standard
    steps, (risk, probability) = space.steps(plan), _verified(space, plan)
    nothing = space.yearly(tuple(() for _ in plan))
    system, costs = space.engine.study.system, []
    for step in steps:
        system, cost = taken(step.measures, system, economics)
        costs.append(cost)
    investment, present_risk = space.investment(plan), float(economics.present_value(risk))
    figures = {"total_cost": investment + present_risk, "investment": investment, "risk": present_risk}
    figures["risk_without_measures"] = float(economics.present_value(nothing[0]))
    if standard is not None:
        figures["years_above_standard"] = int(standard.exceeded(space.economics.years, probability).sum())
    if not figures["risk_without_measures"]:
        warn("The study has no risk in money, so no measure can pay for itself. Give an area a damage model.")
    plan_table = {
        "year": [step.year for step in steps],
        "set": [step.set for step in steps],
        "option": [step.option for step in steps],
        "cost": [cost / economics.investment_factor(step.year) for step, cost in zip(steps, costs, strict=True)],
        "present_value": costs,
    }
    yearly = {"year": economics.years, "failure_probability": probability, "risk": risk}
    own = Result(
        figures=figures,
        tables={"plan": plan_table, "years": yearly},
        units=dict.fromkeys(("total_cost", "investment", "risk", "risk_without_measures"), "money")
        | {"plan.cost": "money", "present_value": "money", "years.risk": "money/year", "failure_probability": "1/year"},
        labels={"plan.cost": "Cost in its year", "years": "Year by year, under the plan"},
        headline=("total_cost", "investment", "risk"),
        charts=_charts(space, steps, np.array([risk, probability]), nothing, standard),
        conventions={"costs": "present values of investment and maintenance, with no residual value"},
    )
    merged: dict[str, Any] = {
        key: {**getattr(own, key), **getattr(more, key)} for key in ("figures", "tables", "units", "labels")
    }
    return attrs.evolve(
        own,
        **merged,
        headline=dict.fromkeys((*own.headline, *more.headline, "plan")),
        charts=(*own.charts, *more.charts),
        conventions={**own.conventions, **more.conventions},
    )


def _verified(space: Space, plan: Plan) -> Array:
    """The plan's yearly figures, once the engine has confirmed those by which it was chosen."""
    outlook, planned = space.engine.outlook(space.measures(plan)), space.yearly(plan)
    risk, cost = float(space.economics.present_value(planned[0])), space.investment(plan)
    own_tables = space.route == "annual" and any(track._given for track in space.tracks)
    alike = np.allclose(planned[1], outlook.annual.failure_probability, rtol=5 * _AGREEMENT, atol=1e-12)
    if (
        abs(cost - outlook.cost) > 1e-9 * cost
        or abs(risk - outlook.risk) > _AGREEMENT * risk + 1e-9 * cost
        or not alike
    ):
        found = (
            f"The plan was chosen at an investment of {cost:,.0f} and a risk of {risk:,.0f}, but its measures, "
            f"taken one after another, give {outlook.cost:,.0f} and {outlook.risk:,.0f}."
        )
        if not own_tables:
            raise RingdikeError(f"{found} A measure reads what another set changes; put both in one set.")
        warn(f"{found} The figures shown are the first, from the options' own tables.")
    return planned if own_tables else np.array([outlook.annual.damage, outlook.annual.failure_probability])


def _charts(space: Space, steps: Sequence[Step], own: Array, nothing: Array, standard: Standard | None) -> list[Chart]:
    years = space.economics.years

    def lines(row: int) -> list[Series]:
        return [Series("With the plan", years, own[row]), Series("Without measures", years, nothing[row])]

    limit = [] if standard is None else [Series("Standard", years, space.ceiling(standard), style="dashed")]
    timeline = BarChart(
        title="The plan",
        caption="Each option, from the year in which it is taken"
        + (f". These are the first {_MOST_BARS}." if len(steps) > _MOST_BARS else "."),
        axis=Axis("Year"),
        categories=[s.option if s.set == s.option else f"{s.set}: {s.option}" for s in steps[:_MOST_BARS]],
        bars=[Bars("", [years[-1] + 1 for _ in steps[:_MOST_BARS]], start=[s.year for s in steps[:_MOST_BARS]])],
        reference=float(years[0]),
    )
    return [
        *([timeline] if steps else []),
        LineChart(
            title="Failure probability under the plan",
            x=Axis("Year"),
            y=Axis("Failure probability", "1/year", log=True),
            series=[*lines(1), *limit],
        ),
        LineChart(
            title="Yearly risk under the plan",
            caption="The expected loss in each year, with growth and before discounting.",
            x=Axis("Year"),
            y=Axis("Risk", "money/year", log=bool(own[0].any())),
            series=lines(0),
        ),
    ]
