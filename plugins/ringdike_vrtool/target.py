"""Design to the requirements: on each section, the cheapest option that meets them all at the design horizon."""

import functools
from collections.abc import Iterator, Mapping, Sequence

import attrs
import numpy as np

import ringdike as rd
from ringdike import options
from ringdike_vrtool.assessment import Assessment, annual_probabilities, norm_in, norm_passed
from ringdike_vrtool.candidates import combinations_of
from ringdike_vrtool.choice import first_choice
from ringdike_vrtool.combinations import Indices
from ringdike_vrtool.section import Compatibility

_ALIKE = 1e-9


def best_option(cost: rd.Array, chances: Mapping[str, rd.Array], allowed: Mapping[str, float]) -> int:
    """The cheapest option that meets every requirement.

    Mechanisms that no option satisfies are set aside: the least combined probability of those goes before the
    cost. If no option satisfies all the others together, every mechanism is set aside.
    """
    meets = {name: chances[name] <= limit for name, limit in allowed.items()}
    aside = [name for name in allowed if not meets[name].any()]
    passing = np.all([np.ones(len(cost), dtype=bool), *(meets[name] for name in allowed if name not in aside)], axis=0)
    if not passing.any():
        aside, passing = list(allowed), ~passing
    remaining = functools.reduce(rd.either, (chances[name] for name in aside), np.zeros(len(cost)))
    passing &= remaining <= remaining[passing].min() * (1 + _ALIKE)
    return int(np.where(passing, cost, np.inf).argmin())


@attrs.frozen(kw_only=True)
class _Design:
    """A track's option, the year at which it was held to the requirements, and those that it does not meet."""

    entry: int
    year: int
    unmet: tuple[str, ...]


@rd.part
class Target(Assessment, options.Planner):
    """Gives each section its cheapest option that meets the requirement of every mechanism at the design horizon."""

    kind = "vrtool.target"
    compatibility: Compatibility = rd.field(
        "As VRTOOL, a section has to take an option, even if it meets the requirements without.", default="none"
    )

    def check_in(self, study: rd.Study, owner: object) -> Iterator[rd.Problem]:
        yield from Assessment.check_in(self, study, owner)
        yield from options.Planner.check_in(self, study, owner)

    def plan(self, engine: rd.Engine) -> options.Plan:
        menu, designs = self.once(engine, self._search)
        return menu.plan([design.entry for design in designs])

    def run(self, engine: rd.Engine) -> rd.Result:
        (menu, designs), assessment = self.once(engine, self._search), Assessment.run(self, engine)
        tracks, year = menu.space.tracks, engine.study.economics.start_year + self.design_horizon

        def weakness(track: int) -> float:
            chances = annual_probabilities(engine, engine.study.system, tracks[track].element or "", [year])
            return float(functools.reduce(rd.either, chances.values())[0])

        order = sorted(range(len(tracks)), key=weakness, reverse=True)
        choice, investment, risk = first_choice(menu), [], []
        for track in order:
            choice.take(track, designs[track].entry)
            investment.append(choice.investment)
            risk.append(choice.risk)
        table = {
            "step": range(1, len(order) + 1),
            "set": [tracks[track].name for track in order],
            "option": [menu.name(track, designs[track].entry) for track in order],
            "design_year": [designs[track].year for track in order],
            "unmet": [", ".join(designs[track].unmet) for track in order],
            "investment": investment,
            "risk": risk,
        }
        self._warn_of_unmet(engine, {tracks[track].element or "": designs[track].unmet for track in order})
        probability = menu.failure_probability(choice.entries)
        more = attrs.evolve(
            assessment,
            figures={
                "year_norm_passed": norm_passed(engine, probability, norm_in(engine.study, self.norm)),
                **{f"{name}_without_measures": value for name, value in assessment.figures.items()},
            },
            tables={"path": table, **assessment.tables},
            units={**assessment.units, "investment": "money", "risk": "money"},
            labels={
                **assessment.labels,
                **{
                    f"{name}_without_measures": f"{assessment.label(name)}, without measures"
                    for name in assessment.figures
                },
                "path": "Order of reinforcement, weakest first",
                "unmet": "Requirements not met",
            },
            headline=("year_norm_passed",),
        )
        return options.plan_result(menu.space, self.plan(engine), more=more)

    def _warn_of_unmet(self, engine: rd.Engine, designed: Mapping[str, Sequence[str]]) -> None:
        """Name the sections that stay short of a requirement, whether they have options or not."""
        study, unmet = engine.study, dict(designed)
        for section in (name for name in study.elements if name not in designed):
            year = study.economics.start_year + self.design_horizon
            chances = annual_probabilities(engine, study.system, section, [year])
            unmet[section] = [name for name, limit in self.allowed(study, section).items() if chances[name][0] > limit]
        if short := [f"{section} ({', '.join(names)})" for section, names in unmet.items() if names]:
            rd.warn(f"No option meets every requirement on {', '.join(short[:10])}{', …' * (len(short) > 10)}.")

    def _search(self, engine: rd.Engine) -> tuple[options.Menu, list[_Design]]:
        menu, designs = options.Menu(options.Space.of(engine)), []
        for number, track in enumerate(menu.space.tracks):
            if track.element is None:
                message = f'designs section by section, but the options of "{track.name}" change more than one element'
                raise rd.InputError(rd.Problem((), message, 'give each element its own set, or use "vrtool.greedy"'))
            first, entries = self._competing(menu, number)
            year, allowed = first + self.design_horizon, self.allowed(engine.study, track.element)
            chances = {name: chance[entries] for name, chance in _chances(menu, number, year).items()}
            best = best_option(menu.cost[number][entries], chances, allowed)
            unmet = tuple(name for name, limit in allowed.items() if chances[name][best] > limit)
            designs.append(_Design(entry=int(entries[best]), year=year, unmet=unmet))
        return menu, designs

    def _competing(self, menu: options.Menu, track: int) -> tuple[int, Indices]:
        """The earliest year of investment on a track, and the entries that are built then."""
        start = menu.space.economics.start_year
        if dutch := combinations_of(menu.space.tracks[track]):
            first, competing = dutch.earliest()
            if self.compatibility == "none":
                competing &= dutch.prompt()
        else:
            years = [{start + year for year, _ in menu.course(track, entry)} for entry in range(len(menu.cost[track]))]
            first = min(set().union(*years), default=start)
            competing = np.array([each == {first} for each in years])
        competing[0] = self.compatibility == "none" or not competing[1:].any()
        return first, np.flatnonzero(competing)


def _chances(menu: options.Menu, track: int, year: int) -> dict[str, rd.Array]:
    """The probabilities of each of a track's entries in one year, by mechanism."""
    dutch, years = combinations_of(menu.space.tracks[track]), menu.space.economics.years
    if year <= years[-1]:
        return {name: own.distinct[own.index, year - years[0]] for name, own in menu.mechanisms(track).items()}
    if dutch and dutch.tabulated:
        return {name: dutch.probabilities(name, np.array([year]))[:, 0] for name in dutch.element.mechanisms}
    message = f"reaches {year}, and the study ends in {years[-1]}"
    raise rd.InputError(rd.Problem("design_horizon", message, "shorten it, or lengthen economics.horizon"))
