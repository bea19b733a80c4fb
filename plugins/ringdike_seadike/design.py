"""The analysis `seadike.design`: from a target for the system to the sizes of a section."""

import functools
import json
from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Any, Literal

import attrs
import numpy as np

import ringdike as rd
from ringdike_seadike.assessment import Assessment, SectionAnalysis, section_at
from ringdike_seadike.choice import AS_IT_IS, Candidate, Choice, Sized, design_result
from ringdike_seadike.section import PAPER, counted, section_budget

_MOST_GEOMETRIES = 200
_PRECISION = 5e-4  # Of a size, as a share of its range.


@rd.part
class Size(rd.Spec):
    """A design variable. Its numbers are in the study's unit for it."""

    path: str = rd.field('"crest", or the dotted path of a number in the section, such as "modes.armour.size.mean".')
    modes: tuple[str, ...] = rd.field("The mode, or modes, whose budgets it has to meet.")
    limit: float = rd.field("Its strongest value that can be built.")
    start: float | None = rd.field("Its weakest value, which costs nothing; the present one if absent.", default=None)
    cost: float = rd.field("Per unit that it moves from start, for all sections together.", unit="money", minimum=0)

    def check(self) -> Iterator[rd.Problem]:
        if not self.modes:
            yield rd.Problem("modes", "is empty", "name the mode that it governs")


@rd.part
class Geometry(rd.Spec):
    """An alternative to size and to price."""

    set: rd.Changes | None = rd.field("What differs from the study, by dotted path within the section.", default=None)
    cost: float = rd.field("Its investment, beside that in the sizes.", default=0.0, unit="money", minimum=0)


@rd.part
class Design(SectionAnalysis):
    """Spread a system target over sections and modes, solve each size, recheck the tree, and take the cheapest."""

    kind = "seadike.design"
    source = PAPER

    sizes: Mapping[str, Size] = rd.field("The design variables, by name. They are solved in this order.")
    geometries: Mapping[str, Geometry] = rd.field("Alternatives, by name; the study's own if absent.", factory=dict)
    target: float | None = rd.field(
        "The system's highest failure probability; the study's standard if absent.",
        default=None,
        unit="1/year",
        above=0,
        below=1,
    )
    shares: Mapping[str, float] = rd.field(
        "Each mode's share of a section's budget; its share of today's failures if absent.",
        factory=dict,
        minimum=0,
        maximum=1,
    )
    length_effect: Literal["independent", "shared-level"] = rd.field(
        "For the recheck and the repairs. Budgets always take the sections as independent.", default="independent"
    )
    repair_cost: float = rd.field("The cost of a year in which the system fails.", default=0.0, unit="money", minimum=0)
    year: int | None = rd.field("The year in which the target must hold; default the study's last.", default=None)

    def check(self) -> Iterator[rd.Problem]:
        if self.shares and abs(sum(self.shares.values()) - 1) > 1e-3:
            yield rd.Problem("shares", f"sum to {sum(self.shares.values()):.2%}", "let them sum to 100%")
        if not self.sizes:
            yield rd.Problem("sizes", "is empty", "add a design variable, such as the crest")
        if "geometry" in self.sizes:
            yield rd.Problem(("sizes", "geometry"), "has the name of a column of the results", "rename it")
        if len(self.geometries) > _MOST_GEOMETRIES:
            yield rd.Problem("geometries", f"holds more than {_MOST_GEOMETRIES}", "leave some out")

    def check_in(self, study: rd.Study, owner: object) -> Iterator[rd.Problem]:
        yield from study.economics.year_problems(self.year)
        if self.target is None and study.standard is None:
            yield rd.Problem("target", "is missing", "give it, or give the study a [standard]")
        if problems := list(super().check_in(study, owner)):
            yield from problems
            return
        modes = counted(section_at(study, self._place(study)))
        for name in [name for name in self.shares if name not in modes]:
            yield rd.Problem(("shares", name), "is no mode of the section", rd.suggest(name, modes))
        for name, size in self.sizes.items():
            yield from (problem.under("sizes", name) for problem in self._size_problems(study, size, modes))
        for name, geometry in self.geometries.items():
            try:
                if counted(section_at(self._shaped(study, geometry), self._place(study))) != modes:
                    yield rd.Problem(("geometries", name), "has other modes than the section", "keep their names")
            except rd.InputError as error:
                yield from (problem.under("geometries", name, "set") for problem in error.problems)

    def _size_problems(self, study: rd.Study, size: Size, modes: tuple[str, ...]) -> Iterator[rd.Problem]:
        for mode in size.modes:
            if mode not in modes:
                yield rd.Problem("modes", f'"{mode}" is no mode of the section', rd.suggest(mode, modes))
            elif self.shares and not self.shares.get(mode):
                yield rd.Problem("modes", f'"{mode}" has no share of the budget', "give it one in shares")
        key = "path"
        try:
            value = study.value(path := self._path(study, size))[0]
            if isinstance(value, bool) or not isinstance(value, Real):
                yield rd.Problem(key, "names no number", 'for a distribution, end it with ".mean"')
                return
            for key in ("limit", "start"):
                if (bound := getattr(size, key)) is not None:
                    study.changed({path: bound}, length=study.units.length)
        except rd.InputError as error:
            yield from (rd.Problem(key, problem.message, problem.remedy) for problem in error.problems)

    def run(self, engine: rd.Engine) -> rd.Result:
        study = engine.study
        target = self.target or (study.standard.failure_probability if study.standard else 0.0)
        today = Assessment(study, self._place(study), study.economics.start_year)
        shares = self.shares or {name: p / (sum(today.modes.values()) or 1) for name, p in today.modes.items()}
        shares = {name: shares.get(name, 0.0) for name in today.modes}
        budget = section_budget(target, today.section.sections)
        budgets = {name: budget * share for name, share in shares.items()}
        if idle := [mode for size in self.sizes.values() for mode in size.modes if not shares[mode]]:
            rd.warn(
                f'"{idle[0]}" does not fail today, so it gets no budget and may be sized to the limit. Give shares.'
            )
        geometries = rd.progress((self.geometries or {AS_IT_IS: Geometry()}).items(), "Geometries")
        candidates = {name: self._candidate(study, each, budgets) for name, each in geometries}
        result = design_result(Choice(target, budget, shares, today, candidates))
        return attrs.evolve(
            result,
            answer=result.answer + self._scope(study),
            conventions={**result.conventions, "length effect": self.length_effect},
        )

    def _candidate(self, study: rd.Study, geometry: Geometry, budgets: Mapping[str, float]) -> Candidate:
        place, economics = self._place(study), study.economics
        year = int(economics.years[-1]) if self.year is None else self.year
        study, sizes = self._shaped(study, geometry), {}
        for name, size in self.sizes.items():
            path = self._path(study, size)
            present: Any
            present, unit = study.value(path)
            scale = study.units.scale(unit)
            start = present if size.start is None else size.start * scale
            wanted = {mode: budgets[mode] for mode in size.modes}
            value = _least(Assessment(study, place, year), path, start, size.limit * scale, wanted)
            study = study.changed({path: value}, length="m")
            sizes[name] = Sized(start, value, unit, size.cost * abs(value - start) / scale)
        checked = Assessment(study, place, year)
        # Only the loads change from year to year, and smoothly, so a few years give the rest.
        years = np.unique(np.linspace(economics.years[0], economics.years[-1], 12 if self.repair_cost else 1).round())
        chances = [self._system(Assessment(study, place, int(each))) for each in years]
        failures = np.exp(np.interp(economics.years, years, np.log(np.maximum(chances, 1e-300))))
        repair = economics.present_value(self.repair_cost * failures * economics.growth_factor(economics.years))
        investment = geometry.cost + sum(size.cost for size in sizes.values())
        return Candidate(sizes, checked, self._system(checked), investment, float(repair))

    def _system(self, found: Assessment) -> float:
        shared = found.shared_level  # This also warns of formulas outside their range.
        return found.independent if self.length_effect == "independent" else shared

    def _shaped(self, study: rd.Study, geometry: Geometry) -> rd.Study:
        if geometry.set is None:
            return study
        name, mechanism = place = self._place(study)
        element = study.elements[name]
        mechanisms = {**element.mechanisms, mechanism: geometry.set.apply(section_at(study, place))}
        return study.with_system(study.system.with_element(name, element.replace(mechanisms=mechanisms)))

    def _path(self, study: rd.Study, size: Size) -> str:
        element, mechanism = (json.dumps(name, ensure_ascii=False) for name in self._place(study))
        return f"elements.{element}." + ("crest" if size.path == "crest" else f"mechanisms.{mechanism}.{size.path}")


def _least(found: Assessment, path: str, start: float, limit: float, budgets: Mapping[str, float]) -> float:
    """The value nearest to `start` at which these modes meet their budgets; `limit` if none does."""
    from scipy.optimize import brentq
    from scipy.special import ndtri

    @functools.cache
    def excess(value: float) -> float:
        study = found.study.changed({path: value}, length="m")
        chances = [Assessment(study, found.place, found.year, (mode,)).probability for mode in budgets]
        indices = ndtri(np.clip([chances, [*budgets.values()]], 1e-18, 1 - 1e-12))
        return float(np.max(indices[0] - indices[1]))

    if excess(start) <= 0:
        return start
    if excess(limit) > 0:
        return limit if excess(limit) < excess(start) else start
    step = _PRECISION * (limit - start)
    value = brentq(excess, start, limit, xtol=abs(step))
    return value if excess(value) <= 0 else sorted((start, value + step, limit))[1]
