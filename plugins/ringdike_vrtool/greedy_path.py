"""The path that the greedy search has walked, and its tables and charts."""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

import ringdike as rd
from ringdike import options
from ringdike_vrtool.assessment import norm_passed
from ringdike_vrtool.candidates import combinations_of
from ringdike_vrtool.choice import Choice, Move
from ringdike_vrtool.offers import DIMENSIONS

_UNITS = {
    **dict.fromkeys(("investment", "risk", "total_cost", "cost"), "money"),
    **dict.fromkeys(("crest_raise", "berm", "screen", "transition"), "length"),
}
_LABELS = {
    "path": "The greedy path",
    "order": "Order of reinforcement, up to the optimum",
    "variants": "Variants of the measures",
    "variants.cost": "Cost, undiscounted",
    "optimal_step": "Step with the least total cost",
    "year_norm_passed": "Year in which the norm is passed",
    "benefit_cost_ratio": "Benefit/cost ratio",
    "block_beta": "β of the blocks",
}


@attrs.frozen(kw_only=True, eq=False)
class Step:
    """A point on the path, with the move that led to it and the track that it changed."""

    investment: float
    risk: float
    probability: rd.Array
    move: Move
    track: int

    @classmethod
    def at(cls, choice: Choice, move: Move, track: int) -> "Step":
        return cls(
            investment=choice.investment, risk=choice.risk, probability=choice.probability, move=move, track=track
        )

    @property
    def entry(self) -> int:
        return self.move.entries[self.track]

    @property
    def total_cost(self) -> float:
        return self.investment + self.risk


@attrs.frozen(eq=False)
class Path:
    """The steps, after a first that does nothing; the one with the least total cost; and the choice there."""

    steps: Sequence[Step]
    optimum: int
    choice: Choice


def path_result(path: Path) -> rd.Result:
    """What the greedy search reports besides its plan."""
    menu, space = path.choice.menu, path.choice.menu.space
    figures: dict[str, float] = {"steps": len(path.steps) - 1, "optimal_step": path.optimum}
    tables = {"order": _order(path), "path": _path_table(path), "variants": _variants(space)}
    if (standard := space.engine.study.standard) is not None:
        passed = [norm_passed(space.engine, step.probability, standard.failure_probability) for step in path.steps]
        figures["year_norm_passed"], tables["path"]["year_norm_passed"] = passed[path.optimum], passed[1:]
    spacing = max(menu.spacing, default=1)
    return rd.Result(
        figures=figures,
        tables={name: table for name, table in tables.items() if any(map(len, table.values()))},
        units=_UNITS,
        labels=_LABELS,
        headline=("optimal_step", "year_norm_passed"),
        charts=_charts(path, tables["order"]) if len(path.steps) > 1 else (),
        conventions={"years tried": f"every {spacing} years"} if spacing > 1 else {},
    )


def _path_table(path: Path) -> dict[str, list[Any]]:
    menu, steps = path.choice.menu, path.steps[1:]
    return {
        "step": list(range(1, len(path.steps))),
        "set": [menu.space.tracks[step.track].name for step in steps],
        "option": [menu.name(step.track, step.entry) for step in steps],
        "move": [step.move.kind for step in steps],
        "benefit_cost_ratio": [step.move.ratio for step in steps],
        **{name: [getattr(step, name) for step in steps] for name in ("investment", "risk", "total_cost")},
    }


def _order(path: Path) -> dict[str, list[Any]]:
    """The optimum's options by the step that first treats their set, each with the risk of leaving it out."""
    best, menu = path.choice, path.choice.menu
    tracks = list(dict.fromkeys(step.track for step in path.steps[1 : path.optimum + 1]))
    cost = [menu.cost[track][best.entries[track]] - menu.cost[track][0] for track in tracks]
    returns = [best.risk_without(track) - best.risk for track in tracks]
    return {
        "rank": list(range(1, len(tracks) + 1)),
        "set": [menu.space.tracks[track].name for track in tracks],
        "option": [menu.name(track, best.entries[track]) for track in tracks],
        "investment": cost,
        "benefit_cost_ratio": [risk / spent if spent else np.inf for risk, spent in zip(returns, cost, strict=True)],
    }


def _variants(space: options.Space) -> dict[str, list[Any]]:
    sections = filter(None, map(combinations_of, space.tracks))
    variants = list(dict.fromkeys(pick.variant for section in sections for pick in section.picks))
    return {
        "section": [each.measure.element for each in variants],
        "measure": [each.offer for each in variants],
        **{name: [getattr(each.measure, name, None) for each in variants] for name in DIMENSIONS},
        "cost": [each.price for each in variants],
    }


def _charts(path: Path, order: dict[str, list[Any]]) -> list[rd.Chart]:
    investment, risk = np.array([(step.investment, step.risk) for step in path.steps]).T
    best = path.steps[path.optimum]
    along = rd.LineChart(
        title="Cost against risk along the greedy path",
        caption="Present values. The optimum is the step with the least sum of investment and risk.",
        x=rd.Axis("Investment", "money"),
        y=rd.Axis("Present value", "money", log=bool(risk.all())),
        series=[
            rd.Series("Risk", investment, risk),
            rd.Series("Investment + risk", investment, investment + risk, style="dashed"),
            rd.Series(f"Optimum (step {path.optimum})", [best.investment], [best.total_cost], style="marker"),
        ],
    )
    ranked = rd.BarChart(
        title="Order of reinforcement",
        caption="From the top, in the order in which the search first treats them. The ratio is the risk that returns "
        "if one is left out of the optimum, over its cost.",
        axis=rd.Axis("Benefit/cost ratio", log=all(ratio > 0 for ratio in order["benefit_cost_ratio"])),
        categories=[f"{number}. {name}" for number, name in zip(order["rank"], order["set"], strict=True)],
        bars=[rd.Bars("", order["benefit_cost_ratio"], start=np.ones(len(order["set"])))],
        reference=1.0,
    )
    return [along, ranked] if order["set"] else [along]
