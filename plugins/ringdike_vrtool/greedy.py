"""The greedy search: again and again, the move with the highest ratio of benefit to cost."""

import itertools

import numpy as np

import ringdike as rd
from ringdike import options
from ringdike_vrtool.bundles import Bundles
from ringdike_vrtool.choice import Move, first_choice
from ringdike_vrtool.greedy_path import Path, Step, path_result
from ringdike_vrtool.reliability import SOURCE
from ringdike_vrtool.section import Compatibility
from ringdike_vrtool.singles import Singles

_VRTOOL_ROUNDS = 600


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
    rounds: int | None = rd.field(
        "The most moves; by default no limit, or VRTOOL's 600 with its quirks.", default=None, minimum=1
    )
    compatibility: Compatibility = rd.field("Whether the search copies VRTOOL's quirks.", default="none")

    def plan(self, engine: rd.Engine) -> options.Plan:
        choice = self.once(engine, self._search).choice
        return choice.menu.plan(choice.entries)

    def run(self, engine: rd.Engine) -> rd.Result:
        more = path_result(self.once(engine, self._search))
        return options.plan_result(options.Space.of(engine), self.plan(engine), more=more)

    def _search(self, engine: rd.Engine) -> Path:
        menu, quirks = options.Menu(options.Space.of(engine)), self.compatibility != "none"
        choice, rounds = first_choice(menu, added=quirks), self.rounds or (_VRTOOL_ROUNDS if quirks else None)
        singles, bundles = Singles(choice, self.caution, quirks), Bundles(choice, quirks)
        steps = [Step.at(choice, Move(), 0)]
        for done in rd.progress(itertools.count(), "Greedy search"):
            bundle = max(bundles.moves(), key=lambda each: each.ratio, default=Move())
            single = singles.best(floor=max(bundle.ratio, self.stop_ratio))
            move = single if single.ratio >= bundle.ratio else bundle
            if move.ratio <= self.stop_ratio:
                break
            if done == rounds:
                rd.warn(
                    f"The greedy search stopped after {rounds:,} rounds with moves left, so its plan may be far from "
                    "the one that it would reach. Raise `rounds`; a section takes two to five."
                )
                break
            for track, entry in move.entries.items():
                choice.take(track, entry)
                singles.taken(track, entry)
                steps.append(Step.at(choice, move, track))
        optimum = int(np.argmin([step.total_cost for step in steps]))
        best = first_choice(menu)
        for track, entry in {step.track: step.entry for step in steps[1 : optimum + 1]}.items():
            best.take(track, entry)
        return Path(steps, optimum, best)
