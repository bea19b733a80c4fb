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
from ringdike_seadike.section import PAPER, section_budget
from ringdike_seadike.words import amount, yearly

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


@attrs.frozen(eq=False)
class _Candidate:
    """A geometry with its sizes solved, as (start, value, unit, cost) by name, and rechecked as a whole."""

    sizes: Mapping[str, tuple[float, float, str, float]]
    checked: Assessment
    investment: float
    repair: float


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
        modes = section_at(study, self.places(study)[0]).counted
        for name in [name for name in self.shares if name not in modes]:
            yield rd.Problem(("shares", name), "is no mode of the section", rd.suggest(name, modes))
        for name, size in self.sizes.items():
            yield from (problem.under("sizes", name) for problem in self._size_problems(study, size, modes))
        for name, geometry in self.geometries.items():
            try:
                if section_at(self._shaped(study, geometry), self.places(study)[0]).counted != modes:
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
            value, unit = study.value(path := self._path(study, size))
            if isinstance(value, bool) or not isinstance(value, Real):
                yield rd.Problem(key, "names no number", 'for a distribution, end it with ".mean"')
                return
            for key in ("limit", "start"):
                if (bound := getattr(size, key)) is not None:
                    study.changed({path: bound * study.units.scale(unit)})
        except rd.InputError as error:
            yield from (rd.Problem(key, problem.message, problem.remedy) for problem in error.problems)

    def run(self, engine: rd.Engine) -> rd.Result:
        study = engine.study
        target = self.target or (study.standard.failure_probability if study.standard else 0.0)
        today = Assessment(study, self.places(study)[0], study.economics.start_year)
        shares = self.shares or {name: p / (sum(today.modes.values()) or 1) for name, p in today.modes.items()}
        budget = section_budget(target, today.section.sections)
        budgets = {name: budget * shares.get(name, 0.0) for name in today.section.counted}
        geometries = self.geometries or {"as it is": Geometry()}
        found = {
            name: self._candidate(study, each, budgets) for name, each in rd.progress(geometries.items(), "Geometries")
        }
        chance = {name: self._system(candidate.checked) for name, candidate in found.items()}
        total = {name: candidate.investment + candidate.repair for name, candidate in found.items()}
        feasible = [name for name in found if chance[name] <= target]
        figures, tables = {"target": target, "section_budget": budget}, {}
        chosen = min(feasible, key=total.__getitem__) if feasible else min(found, key=chance.__getitem__)
        best = found[chosen]
        if feasible:
            figures |= {"failure_probability": chance[chosen], "investment": best.investment}
            figures |= {"repair_cost": best.repair, "total_cost": total[chosen]}
            tables["design"] = _design_table(study, best)
            sizes = (f"{name} {amount(value, unit, study.units)}" for name, (_, value, unit, _) in best.sizes.items())
            named = f'is "{chosen}", with' if self.geometries else "has"
            answer = (
                f"The best design {named} {', '.join(sizes)}. "
                f"It fails with a probability of {yearly(chance[chosen])}, against a target of {yearly(target)}"
                f", and costs {amount(total[chosen], 'money', study.units)} with repairs."
            )
        else:
            over = [name for name, p in best.checked.modes.items() if p > 1.01 * budgets[name]]
            answer = (
                f'No geometry meets the target of {target:.3g} a year. The safest, "{chosen}", reaches '
                f"{chance[chosen]:.3g}, with {', '.join(over)} over budget. Add sizes for those, or widen their limits."
            )
            rd.warn(answer)
        tables["geometries"] = {
            "geometry": [*found],
            "chosen": [name == chosen and bool(feasible) for name in found],
            "feasible": [name in feasible for name in found],
            "failure_probability": [*chance.values()],
            "investment": [each.investment for each in found.values()],
            "repair_cost": [each.repair for each in found.values()],
            "total_cost": [*total.values()],
        }
        tables["budgets"] = {
            "mode": [*budgets],
            "share": [shares.get(name, 0.0) for name in budgets],
            "budget": [*budgets.values()],
            "today": [today.modes[name] for name in budgets],
            "designed": [best.checked.modes[name] for name in budgets],
        }
        tables["sizes"] = {"geometry": [*found]} | {
            name: [each.sizes[name][1] for each in found.values()] for name in self.sizes
        }
        return attrs.evolve(
            self._result(figures, tables, best, chosen if feasible else "none is feasible"), answer=answer
        )

    def _result(self, figures: dict[str, float], tables: dict[str, Any], best: _Candidate, chosen: str) -> rd.Result:
        per_year = ("target", "section_budget", "failure_probability", "budget", "today", "designed")
        budgets = tables["budgets"]
        chart = rd.BarChart(
            title="The modes against their budgets",
            caption="Failure probability of one section, by each mode on its own.",
            axis=rd.Axis("Probability", "1/year", log=True),
            categories=tuple(budgets["mode"]),
            bars=tuple(
                rd.Bars(key.capitalize(), [p if p > 1e-9 else np.nan for p in budgets[key]], style="points")
                for key in ("today", "budget", "designed")
            ),
        )
        return rd.Result(
            figures=figures,
            tables=tables,
            units=dict.fromkeys(per_year, "1/year")
            | dict.fromkeys(("investment", "repair_cost", "total_cost", "cost"), "money")
            | {"share": "fraction"}
            | {f"sizes.{name}": unit for name, (_, _, unit, _) in best.sizes.items()},
            labels={
                "repair_cost": "Present value of repairs",
                "design": f"Design: {chosen}",
                "sizes": "Sizes by geometry",
            },
            headline=tuple(
                key for key in ("failure_probability", "total_cost", "design", "geometries") if key in figures | tables
            ),
            charts=(chart,),
            conventions={
                "chosen geometry": chosen,
                "year": f"the target holds in {best.checked.year}; the investment falls at the start of the study",
                "length effect": self.length_effect,
            },
        )

    def _candidate(self, study: rd.Study, geometry: Geometry, budgets: Mapping[str, float]) -> _Candidate:
        place, economics = self.places(study)[0], study.economics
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
            study = study.changed({path: value})
            sizes[name] = start, value, unit, size.cost * abs(value - start) / scale
        checked = Assessment(study, place, year)
        # Only the loads change from year to year, and smoothly, so a few years give the rest.
        years = np.unique(np.linspace(economics.years[0], economics.years[-1], 12 if self.repair_cost else 1).round())
        chances = [self._system(Assessment(study, place, int(each))) for each in years]
        failures = np.exp(np.interp(economics.years, years, np.log(np.maximum(chances, 1e-300))))
        repair = economics.present_value(self.repair_cost * failures * economics.growth_factor(economics.years))
        return _Candidate(sizes, checked, geometry.cost + sum(size[3] for size in sizes.values()), float(repair))

    def _system(self, found: Assessment) -> float:
        shared = found.shared_level  # This also warns of formulas outside their range.
        return found.independent if self.length_effect == "independent" else shared

    def _shaped(self, study: rd.Study, geometry: Geometry) -> rd.Study:
        if geometry.set is None:
            return study
        name, mechanism = place = self.places(study)[0]
        element = study.elements[name]
        mechanisms = {**element.mechanisms, mechanism: geometry.set.apply(section_at(study, place))}
        return study.with_system(study.system.with_element(name, element.replace(mechanisms=mechanisms)))

    def _path(self, study: rd.Study, size: Size) -> str:
        element, mechanism = (json.dumps(name, ensure_ascii=False) for name in self.places(study)[0])
        return f"elements.{element}." + ("crest" if size.path == "crest" else f"mechanisms.{mechanism}.{size.path}")


def _least(found: Assessment, path: str, start: float, limit: float, budgets: Mapping[str, float]) -> float:
    """The value nearest to `start` at which these modes meet their budgets; `limit` if none does."""
    from scipy.optimize import brentq
    from scipy.special import ndtri

    @functools.cache
    def excess(value: float) -> float:
        study = found.study.changed({path: value})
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


def _design_table(study: rd.Study, best: _Candidate) -> dict[str, list[Any]]:
    """Its rows differ in their unit, so they are put in the study's units here."""
    units, rows = study.units, best.sizes.values()
    return {
        "size": [*best.sizes],
        "start": [start / units.scale(unit) for start, _, unit, _ in rows],
        "value": [value / units.scale(unit) for _, value, unit, _ in rows],
        "unit": [units.label(unit) for _, _, unit, _ in rows],
        "cost": [cost for *_, cost in rows],
    }
