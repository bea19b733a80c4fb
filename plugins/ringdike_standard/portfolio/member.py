"""A study in a portfolio, and the alternatives that it offers."""

import functools
import itertools
from collections.abc import Iterator

import ringdike as rd
from ringdike.options import Planner
from ringdike_standard.appraisal import unknown_measures
from ringdike_standard.options import AnyOf, OneOf, Stages

MAX_PACKAGES = 4096
"""Of one member's measures. Each is a run of the engine."""
COMMON = ("horizon", "discount_rate", "cost_discount_rate", "timing", "compounding", "tail")
"""The economics that a common rule sets. The others are facts and forecasts of the place."""


@rd.part
class Member(rd.StudyFile):
    """A whole study, with its own profile, units, currency and price year."""

    scenario: str | None = rd.field("Take the study under this one of its scenarios.", default=None)
    extent: float | None = rd.field(
        "For a study whose money is per unit of something: how many of those units there are.", default=None, above=0
    )
    measures: tuple[str, ...] | None = rd.field("The measures on offer; all of its own if absent.", default=None)
    exclusive: tuple[tuple[str, ...], ...] = rd.field(
        "Groups of measures, of each of which one at most can be taken.", default=()
    )
    plans: tuple[str, ...] = rd.field(
        "Its planners, by the analysis's name. Their plans are on offer too, each instead of the measures.", default=()
    )

    def check(self) -> Iterator[rd.Problem]:
        if any(len(set(group)) == 1 for group in self.exclusive):
            remedy = 'give each group of rivals its own brackets, like [["low", "high"]]'
            yield rd.Problem("exclusive", "has a group of one, which excludes nothing", remedy)

    @functools.cached_property
    def national(self) -> rd.Study:
        """The study under its own rules."""
        return self.study if self.scenario is None else self.study.scenario(self.scenario)

    @property
    def offered(self) -> tuple[str, ...]:
        """The measures on offer, in the study's order, which is the order of the works within a year."""
        return tuple(name for name in self.national.measures if self.measures is None or name in self.measures)

    def under(self, portfolio: rd.Study) -> rd.Study:
        """The study under a portfolio's common rule. That is a comparison, so the study's locks give way."""
        own = self.national
        economics = own.economics.replace(**{name: getattr(portfolio.economics, name) for name in COMMON})
        return own.replace(economics=economics, standard=portfolio.standard or own.standard)

    def locks_set_aside(self, portfolio: rd.Study) -> list[str]:
        """The locked values that the common rule changes, each with the file that locks it."""
        own, common = self.national, self.under(portfolio)
        paths = [("economics", name) for name in COMMON] + [
            ("standard", "failure_probability"),
            ("standard", "from_year"),
        ]
        return [
            f"{table}.{name} (locked by {file})"
            for table, name in paths
            if getattr(getattr(own, table), name, None) != getattr(getattr(common, table), name, None)
            and (file := own.locks.get(f"{table}.{name}", own.locks.get(table)))
        ]

    def packages(self) -> Iterator[tuple[str, ...]]:
        """Every set of two or more measures that can be taken together, the smaller sets first."""
        offered = self.offered
        rivals = {pair for group in self.exclusive for pair in itertools.permutations(group, 2)}
        sets: list[tuple[str, ...]] = [(name,) for name in offered]
        for taken in sets:  # It grows as it is read.
            for name in offered[offered.index(taken[-1]) + 1 :]:
                if not any((other, name) in rivals for other in taken):
                    sets.append((*taken, name))
                    yield sets[-1]

    def check_in(self, study: rd.Study, owner: object) -> Iterator[rd.Problem]:
        if self.scenario is not None and self.scenario not in self.study.scenarios:
            yield rd.Problem(
                "scenario", "is no scenario of that study", rd.suggest(self.scenario, self.study.scenarios)
            )
            return
        own = self.national
        if not own.elements and not own.areas:
            yield rd.Problem("path", "has nothing at risk", "name a study with elements or areas")
        for key in ("currency", "price_year"):
            if not getattr(own.units, key):
                remedy = f'add it to that study\'s [units], or here: set = {{ "units.{key}" = ... }}'
                yield rd.Problem("path", f"states no {key}, so its money cannot be compared", remedy)
        if own.units.per and self.extent is None:
            remedy = f"give the number of {own.units.per} that it stands for"
            yield rd.Problem("extent", f"is missing, while the study's money is per {own.units.per}", remedy)
        if not own.units.per and self.extent is not None:
            yield rd.Problem("extent", "would multiply money that is a total already", "remove it")
        yield from unknown_measures(own, self.measures or (), "measures")
        for group in self.exclusive:
            yield from unknown_measures(own, group, "exclusive")
        sets = (each for each in own.options.values() if isinstance(each, Stages | OneOf | AnyOf))
        named = [name for each in sets for choice in each.choices.values() for name in choice.measures]
        if named and self.measures is None:
            message = f'is missing, so "{named[0]}" would be on offer whatever the study\'s [options] say of it'
            remedy = "list those that can be taken on their own, or give [] and name a planner in plans"
            yield rd.Problem("measures", message, remedy)
        if self.plans and not own.options and (self.exclusive or 0 < len(self.offered) < len(own.measures)):
            message = "would choose from all of the study's measures, whatever measures and exclusive say"
            yield rd.Problem("plans", message, "give that study [options] for its planner, or remove plans")
        for name in self.plans:
            if name not in own.analyses:
                yield rd.Problem("plans", f'"{name}" is no analysis of that study', rd.suggest(name, own.analyses))
            elif not isinstance(own.analyses[name], Planner):
                yield rd.Problem(
                    "plans", f'"{name}" is no planner', 'name an analysis such as one of kind "plan.exact"'
                )
            elif own.analyses[name].scenario is not None:
                remedy = f'set scenario = "{own.analyses[name].scenario}" here'
                yield rd.Problem("plans", f'"{name}" belongs to another scenario', remedy)
        for problem in self._common_problems(study):
            place = ".".join(map(str, problem.path))
            yield rd.Problem((), f"under the common rule, its {place} {problem.message}", problem.remedy)

    def _common_problems(self, portfolio: rd.Study) -> Iterator[rd.Problem]:
        try:
            common = self.under(portfolio)
        except rd.InputError as error:
            yield from (problem.under("economics") for problem in error.problems)
            return
        for name in self.offered:
            measure = common.measures[name]
            for problem in (*common.economics.year_problems(measure.year), *measure.check_in(common, None)):
                yield problem.under("measures", name)
        for name, options in common.options.items() if self.plans else ():
            yield from (problem.under("options", name) for problem in options.check_in(common, None))
        for name in self.plans:
            if name in common.analyses:
                yield from (problem.under("analyses", name) for problem in common.analyses[name].check_in(common, None))
