"""What the sampling analyses share: their settings, and the loop over samples."""

import functools
import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np

import ringdike as rd
from ringdike_standard.risk import subject_problems
from ringdike_standard.uncertainty.estimates import SCRAMBLES, rounded_up, sobol_points
from ringdike_standard.uncertainty.unknowns import EDGE, level_errors, range_problems, reason, unknowns_of, values_text

T = TypeVar("T")
_MOST_UNKNOWNS = 1000
_FEWEST, _MOST = 32, 256  # Samples in one task for a worker.
_IN_ONE_GO = 16


def samples_field(doc: str, default: int) -> Any:
    return rd.field(f"{doc} Rounded up to a power of two.", default=default, minimum=4 * SCRAMBLES, maximum=2**18)


@rd.part
class Sampling(rd.Analysis):
    """An analysis that draws the study's unknowns."""

    samples: int = samples_field("Draws of the unknowns.", 1024)
    measures: tuple[str, ...] = rd.field("Measures that count as taken, each in its year.", default=())

    def check_in(self, study: rd.Study, owner: object) -> Iterator[rd.Problem]:
        yield from subject_problems(study, self.measures)
        yield from self._own_problems(study)
        if len(study.uncertainty) > _MOST_UNKNOWNS:
            yield rd.Problem((), f"has over {_MOST_UNKNOWNS:,} unknowns", "fix those that matter least")
            return
        try:
            unknowns = unknowns_of(study)
        except rd.InputError:  # A path that names no number, which the study reports.
            return
        if not unknowns and self._needs_unknowns(study):
            remedy = 'give a path a distribution under [uncertainty], or the hazard a level error with drawn = "once"'
            yield rd.Problem((), "has nothing to sample", remedy)
        # These are problems of [uncertainty]: one analysis tells them, and raising keeps their own path.
        peers = [each for each in study.analyses.values() if isinstance(each, Sampling) and each.scenario is None]
        if unknowns and self not in peers[1:] and (problems := list(range_problems(study, unknowns))):
            raise rd.InputError(*problems)

    def _own_problems(self, study: rd.Study) -> Iterator[rd.Problem]:
        yield from ()

    def _needs_unknowns(self, study: rd.Study) -> bool:
        return True

    def _sampler(self, engine: rd.Engine, *packages: Sequence[str]) -> "Sampler":
        """A sampler for the measures taken, and for these other sets of them."""
        _warn_of_unused_values(engine.study, self.each_scenario)
        return Sampler(engine, [self.measures, *packages])

    def _sampling_conventions(self, **more: str) -> dict[str, str]:
        each = rounded_up(self.samples) // SCRAMBLES
        return {
            "sampling": f"{SCRAMBLES} independent scrambles of {each:,} Sobol points; unknowns are independent",
            "standard errors": "from the differences between the scrambles",
            **({"measures taken": ", ".join(self.measures)} if self.measures else {}),
            **{name.replace("_", " "): text for name, text in more.items()},
        }


def _warn_of_unused_values(study: rd.Study, each_scenario: bool) -> None:
    """A sample replaces the value as written, whoever set it."""
    for path, distribution in study.uncertainty.items():
        written: Any = study.value(path)[0]
        low, high = distribution.ppf([EDGE, 1 - EDGE])
        if max(low - written, written - high) > 1e-3 * (high - low):
            rd.warn(
                f"{values_text(study, {path: written})} lies outside its distribution, which replaces it in samples."
            )
    for name in study.scenarios if each_scenario else ():
        other = study.scenario(name)
        for path, distribution in study.uncertainty.items():
            if other.uncertainty.get(path) is distribution and other.value(path)[0] != study.value(path)[0]:
                rd.warn(
                    f'The scenario "{name}" sets {path}, but samples replace that value. '
                    "Let the scenario change its distribution too."
                )


def _split(items: list[T], size: int) -> list[list[T]]:
    return [items[start : start + size] for start in range(0, len(items), size)]


def taken(engine: rd.Engine, measures: Sequence[str]) -> rd.Outlook:
    """The outlook with these measures, as the engine's own sample has them."""
    return engine.outlook(engine.study.measures[name] for name in measures)


class Sampler:
    """Computes a study for many values of its unknowns. `packages` are the sets of measures that will be taken."""

    def __init__(self, engine: rd.Engine, packages: Sequence[Sequence[str]]) -> None:
        self._engine, self.study, self.unknowns = engine, engine.study, unknowns_of(engine.study)
        # Off the median, where a trend or an error is often exactly zero.
        typical = {each.path: float(each.at(0.6)) for each in self.unknowns}
        self.typical = rd.Engine(self._changed(typical))
        """The engine of a typical sample. It finds how fine the integration of all samples has to be."""
        self._alike = all(self._shortcut_holds(package) for package in dict.fromkeys([(), *map(tuple, packages)]))
        for name in dict.fromkeys(name for package in packages for name in package):
            self._warn_of_overrides(name, typical)

    @property
    def years(self) -> range:
        """The years that every sample has: the horizon may be uncertain too."""
        economics = self.study.economics
        drawn = [int(each.at(EDGE)) for each in self.unknowns if each.path == "economics.horizon"]
        return range(economics.start_year, economics.start_year + min([economics.horizon, *drawn]))

    def year(self, wanted: int | None) -> int:
        """The year of the yearly figures; by default the first."""
        if wanted is not None and wanted not in self.years:
            raise rd.InputError(rd.Problem("year", "lies beyond the shortest horizon", "give an earlier year"))
        return self.years[0] if wanted is None else wanted

    def shares(self, samples: int, copies: int = 1) -> rd.Array:
        """Points from 0 to 1 as (scramble, point, unknown); with `copies`, so many independent sets side by side."""
        return sobol_points(samples, len(self.unknowns) * copies, self._engine.rng("uncertainty"))

    def at(self, shares: rd.Array) -> rd.Array:
        """The values of the unknowns at these shares of their distributions."""
        values = np.empty_like(shares)
        for index, unknown in zip(range(shares.shape[-1]), itertools.cycle(self.unknowns)):
            values[..., index] = unknown.at(shares[..., index])
        return values

    def points(self, samples: int, copies: int = 1) -> rd.Array:
        return self.at(self.shares(samples, copies))

    def each(
        self, function: Callable[[rd.Engine, int], T], points: rd.Array, fixed: Mapping[str, float] | None = None
    ) -> list[T]:
        """`function` of each point's engine and number, in order. `fixed` holds values for other paths."""
        rows = list(enumerate(points.reshape(int(np.prod(points.shape[:-1])), len(self.unknowns)).tolist()))
        batches = _split(rows, min(max(len(rows) // 128, _FEWEST), _MOST))
        found = self._engine.map(functools.partial(self._batch, function, fixed or {}), batches, "Samples")
        return [result for batch in found for result in batch]

    def fine_enough(self, events: int, measures: Sequence[str]) -> int:
        """A refinement that gives about so many events in a year, and no fewer than the integration needs."""
        systems = list(taken(self.typical, measures).systems.values())[-1:]
        years = [self.study.economics.start_year]
        own = self.typical.events(systems, years)
        wanted, refinement = max(events, own.size * (1 if self._alike else 64)), 1
        while not own.discrete and refinement < 2048:
            if self.typical.events(systems, years, refinement).size >= wanted:
                break
            refinement *= 2
        return refinement

    def _batch(
        self, function: Callable[[rd.Engine, int], T], fixed: Mapping[str, float], rows: list[tuple[int, list[float]]]
    ) -> list[T]:
        results = []
        for number, values, study in self._studies(rows, fixed):
            try:
                results.append(function(self.typical.variant(study) if self._alike else rd.Engine(study), number))
            except rd.InputError as error:
                raise self._refusal(values, error) from error
            except rd.RingdikeError as error:
                raise rd.RingdikeError(f"in the sample with {values_text(self.study, values)}: {error}") from error
        return results

    def _studies(
        self, rows: list[tuple[int, list[float]]], fixed: Mapping[str, float]
    ) -> Iterator[tuple[int, dict[str, float], rd.Study]]:
        """Building several studies in one go is twice as quick. Each is let go after use, with what it has cached."""
        paths = [unknown.path for unknown in self.unknowns]
        for some in _split(rows, _IN_ONE_GO):
            drawn = [(number, dict(zip(paths, row, strict=True))) for number, row in some]
            built = [(number, values, self._changed(values, fixed)) for number, values in drawn]
            while built:
                yield built.pop(0)

    def _changed(self, values: Mapping[str, float], fixed: Mapping[str, float] | None = None) -> rd.Study:
        try:
            return self.study.changed({**(fixed or {}), **values}, length="m")
        except rd.InputError as error:
            raise self._refusal(values, error) from error

    def _refusal(self, values: Mapping[str, float], error: rd.InputError) -> rd.InputError:
        if not values:
            return rd.InputError(*error.problems)
        message = f"drew {values_text(self.study, values)}, where {reason(error.problems[0])}"
        return rd.InputError(rd.Problem((), message, "no sample is dropped, so narrow the distributions"))

    def _shortcut_holds(self, measures: Sequence[str]) -> bool:
        """Whether a variant, which skips the convergence trial, agrees with the full calculation."""
        full, quick = (
            taken(each, measures).annual for each in (self.typical, self.typical.variant(self.typical.study))
        )
        pairs = (full.damage, quick.damage), (full.failure_probability, quick.failure_probability)
        return all(np.allclose(*pair, rtol=5e-4, atol=1e-14) for pair in pairs)

    def _warn_of_overrides(self, name: str, typical: Mapping[str, float]) -> None:
        """A measure that sets an unknown to a number removes its uncertainty, which may not be meant."""

        def after(study: rd.Study) -> rd.Study:
            return study.with_system(study.measures[name].apply(study.system))

        first = after(self.typical.study)
        if any(error.drawn == "once" for _, error in level_errors(first)):
            rd.warn(f'The measure "{name}" brings a level error of its own, which is averaged over and not sampled.')
        if not self.unknowns:
            return
        other = {each.path: float(each.at(0.4)) for each in self.unknowns}
        second = after(self._changed(other))
        for path in self.study.uncertainty:
            try:
                same = first.value(path)[0] == second.value(path)[0] and typical[path] != other[path]
            except rd.InputError:  # The measure replaced or wrapped the part that held it.
                continue
            if same:
                rd.warn(
                    f'The measure "{name}" sets {path}, which is certain from then on. '
                    "If it is not, give the measure's value a distribution too."
                )
