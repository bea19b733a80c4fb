"""The greedy search: again and again, the move with the highest ratio of benefit to cost."""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

import ringdike as rd
from ringdike import options
from ringdike_vrtool.assessment import norm_passed
from ringdike_vrtool.bundles import Bundles, Mask, Move, extra_cost
from ringdike_vrtool.candidates import combinations_of
from ringdike_vrtool.offers import DIMENSIONS
from ringdike_vrtool.reliability import SOURCE
from ringdike_vrtool.risks import Choice, Risks, risks_of
from ringdike_vrtool.section import Compatibility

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
class _Step:
    """A point on the path, and the track and move that led to it."""

    choice: Choice
    investment: float
    risk: float
    probability: rd.Array
    track: int
    move: Move

    @property
    def total_cost(self) -> float:
        return self.investment + self.risk


@attrs.frozen(eq=False)
class _Path:
    """The steps, after a first that does nothing."""

    risks: Risks
    steps: Sequence[_Step]

    @property
    def optimum(self) -> int:
        return int(np.argmin([step.total_cost for step in self.steps]))


@rd.part
class Greedy(options.Planner):
    """Takes the move with the best benefit/cost ratio, step by step. The plan is the step with the least total cost."""

    kind = "vrtool.greedy"
    source = SOURCE
    stop_ratio: float = rd.field("The search ends when no move has a higher ratio.", default=0.1, minimum=0)
    caution: float = rd.field(
        "A section may skip to a larger option whose ratio is this many times the next section's.",
        default=1.5,
        minimum=1,
    )
    rounds: int = rd.field("The most moves.", default=600, minimum=1, maximum=100_000)
    compatibility: Compatibility = rd.field("Whether the search copies VRTOOL's quirks.", default="none")

    def plan(self, engine: rd.Engine) -> options.Plan:
        path = self.once(engine, self._search)
        return path.risks.menu.plan(path.steps[path.optimum].choice)

    def run(self, engine: rd.Engine) -> rd.Result:
        path, space, standard = self.once(engine, self._search), options.Space.of(engine), engine.study.standard
        figures: dict[str, float] = {"steps": len(path.steps) - 1, "optimal_step": path.optimum}
        tables = {"order": _order(path), "path": _path_table(path), "variants": _variants(space)}
        if standard is not None:
            ceiling = space.ceiling(standard)
            passed = [norm_passed(engine, step.probability, ceiling) for step in path.steps]
            figures["year_norm_passed"], tables["path"]["year_norm_passed"] = passed[path.optimum], passed[1:]
        spacing = max(path.risks.menu.spacing, default=1)
        more = rd.Result(
            figures=figures,
            tables={name: table for name, table in tables.items() if any(map(len, table.values()))},
            units=_UNITS,
            labels=_LABELS,
            headline=("optimal_step", "year_norm_passed"),
            charts=_charts(path, tables["order"]) if len(path.steps) > 1 else (),
            conventions={"years tried": f"every {spacing} years"} if spacing > 1 else {},
        )
        return options.plan_result(space, self.plan(engine), more=more)

    def _search(self, engine: rd.Engine) -> _Path:
        menu, quirks = options.Menu(options.Space.of(engine)), self.compatibility != "none"
        risks, cost = risks_of(menu, added=quirks), np.concatenate([[], *menu.cost])
        bundles, taken = Bundles(risks, quirks), np.zeros(len(cost), dtype=bool)
        taken[risks.first] = True

        def step(choice: Choice, track: int, move: Move) -> _Step:
            risk, chance = risks.of(choice)
            spent = menu.investment(choice)
            return _Step(choice=choice, investment=spent, risk=risk, probability=chance, track=track, move=move)

        steps = [step([0] * len(menu.cost), 0, Move())]
        for _ in rd.progress(range(self.rounds), "Greedy search"):
            last = steps[-1]
            moves = [self._single(risks, last, cost, taken), *bundles.moves(last.choice, last.risk)]
            move = max(moves, key=lambda each: each.ratio)
            if not move.ratio > self.stop_ratio:
                break
            for track, entry in move.entries.items():
                taken[risks.first[track] + entry] = True
                steps.append(step([entry if n == track else e for n, e in enumerate(steps[-1].choice)], track, move))
        else:
            rd.warn(f"The greedy search stopped after {self.rounds} rounds with moves left; raise `rounds`.")
        return _Path(risks, steps)

    def _single(self, risks: Risks, last: _Step, cost: rd.Array, taken: Mask) -> Move:
        if taken.all():
            return Move()
        risk = risks.if_swapped(last.choice)
        extra, benefit = extra_cost(cost, np.repeat(cost[risks.first + last.choice], risks.sizes)), last.risk - risk
        ratio = np.divide(benefit, extra, out=np.full(len(extra), -np.inf), where=extra > 0)
        if self.compatibility == "none":
            ratio[(extra == 0) & (benefit > 1e-9 * last.risk)] = np.inf
        ratio[taken] = -np.inf
        best = np.maximum.reduceat(ratio, risks.first)
        track, space = int(best.argmax()), risks.menu.space
        # A section without options is a runner-up too. Only one that stands alone is its own.
        alone = len(space.engine.study.elements) == 1 or space.tracks[track].element is None
        runner_up = np.delete(best, track).max(initial=best[track] if alone and len(best) == 1 else -np.inf)
        own = slice(risks.first[track], risks.first[track] + risks.sizes[track])
        ample = ratio[own] > self.caution * max(runner_up, 1)
        entry = np.where(ample, extra[own] + risk[own], np.inf).argmin() if ample.any() else ratio[own].argmax()
        return Move(float(best[track]), {track: int(entry)})


def _path_table(path: _Path) -> dict[str, list[Any]]:
    menu, steps = path.risks.menu, path.steps[1:]
    return {
        "step": list(range(1, len(path.steps))),
        "set": [menu.space.tracks[step.track].name for step in steps],
        "option": [menu.name(step.track, step.choice[step.track]) for step in steps],
        "move": [step.move.kind for step in steps],
        "benefit_cost_ratio": [step.move.ratio for step in steps],
        **{name: [getattr(step, name) for step in steps] for name in ("investment", "risk", "total_cost")},
    }


def _order(path: _Path) -> dict[str, list[Any]]:
    """The optimum's options by the step that first treats their set, each with the risk of leaving it out."""
    menu, best = path.risks.menu, path.steps[path.optimum]
    tracks = list(dict.fromkeys(step.track for step in path.steps[1 : path.optimum + 1]))
    cost = [menu.cost[track][best.choice[track]] - menu.cost[track][0] for track in tracks]
    without = [path.risks.of([0 if n == track else e for n, e in enumerate(best.choice)])[0] for track in tracks]
    return {
        "rank": list(range(1, len(tracks) + 1)),
        "set": [menu.space.tracks[track].name for track in tracks],
        "option": [menu.name(track, best.choice[track]) for track in tracks],
        "investment": cost,
        "benefit_cost_ratio": [
            (risk - best.risk) / spent if spent else np.inf for risk, spent in zip(without, cost, strict=True)
        ],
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


def _charts(path: _Path, order: dict[str, list[Any]]) -> list[rd.Chart]:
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
