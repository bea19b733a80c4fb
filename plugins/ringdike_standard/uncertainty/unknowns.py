"""What is uncertain in a study, and whether every value that can be drawn gives a sound study."""

import itertools
import re
from collections.abc import Iterable, Iterator, Mapping
from numbers import Integral
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

import ringdike as rd
from ringdike.distributions import Normal
from ringdike_standard.uncertainty.level_error import LevelError

EDGE = 2.0**-31
"""No sample lies nearer than this to either end of its distribution: 6.1 standard deviations of a normal one."""

MOST_BARS = 20
"""Unknowns in one chart."""

_NO_INPUT = re.compile(r"(analyses|scenarios|uncertainty|units)\.|(seed|format|economics\.start_year)$")
_LAST_KEY = re.compile(r"""\.("[^"]*"|'[^']*'|[^.]*)(\[\d+\])*$""")
_NEIGHBOURS = 8  # Within one table, each unknown is tried against so many that follow it.


@attrs.frozen
class Unknown:
    """A number that is drawn once for a lifetime. `written` is its value when it is held fixed."""

    path: str
    distribution: rd.Distribution
    written: float
    whole: bool = False

    def at(self, share: ArrayLike) -> rd.Array:
        """Its quantiles."""
        values = self.distribution.ppf(share)
        return np.rint(values) if self.whole else values


def level_errors(study: rd.Study) -> Iterator[tuple[str, LevelError]]:
    """The level errors that can vary, in the hazard and in those that it wraps, by the path of their deviate."""

    def within(part: Any, path: str) -> Iterator[tuple[str, LevelError]]:
        if isinstance(part, LevelError) and part.deviate is None:
            spreads = f"{path}.std", f"{path}.std_per_level"
            if part.varies or any(spread in study.uncertainty for spread in spreads):
                yield f"{path}.deviate", part
        for field in attrs.fields(type(part)):
            if isinstance(inner := getattr(part, field.name), rd.Hazard):
                yield from within(inner, f"{path}.{field.name}")

    if study.hazard is not None:
        yield from within(study.hazard, "hazard")


def unknowns_of(study: rd.Study) -> list[Unknown]:
    """Those under `[uncertainty]`, and each level error that is drawn once."""
    normal = Normal(mean=0.0, std=1.0)
    found = [Unknown(path, normal, 0.0) for path, error in level_errors(study) if error.drawn == "once"]
    for path, distribution in study.uncertainty.items():
        written = study.value(path)[0]
        if isinstance(written, bool) or not isinstance(written, Integral | float):
            raise rd.InputError(rd.Problem(("uncertainty", path), "names no number", "give the path of one number"))
        # A field of whole numbers turns 3.0 into 3; any other may merely have been given a 3.
        whole = isinstance(written, Integral)
        whole = whole and isinstance(study.changed({path: float(written)}, length="m").value(path)[0], int)
        found.append(Unknown(path, distribution, float(written), whole))
    return found


def short_names(paths: Iterable[str]) -> dict[str, str]:
    """For charts: the end of each path, as much as tells it from the others."""
    keys = {path: re.sub(r"\.deviate$", ".level error", path).split(".") for path in paths}
    for length in itertools.count(2):
        names = {path: ".".join(each[-length:]) for path, each in keys.items()}
        if len(set(names.values())) == len(names) or length > 20:
            break
    return names


def values_text(study: rd.Study, values: Mapping[str, float]) -> str:
    """Some drawn values, in the study's units."""
    shown = [f"{path} = {value / study.units.scale(study.value(path)[1]):.6g}" for path, value in values.items()]
    return ", ".join(shown[:8]) + (", …" if len(shown) > 8 else "")


def range_problems(study: rd.Study, unknowns: list[Unknown]) -> Iterator[rd.Problem]:
    """Ends of the distributions that break the study: alone, and in pairs within one table."""
    bare = study.replace(analyses={}, scenarios={}, uncertainty={})
    if not any(unknown.path.startswith("options.") for unknown in unknowns):
        bare = bare.replace(options={})
    known = {(problem.path, problem.message) for problem in bare.problems()}

    def first_problem(corners: Iterable[dict[str, float]]) -> Iterator[rd.Problem]:
        for values in corners:
            try:
                drawn = bare.changed(values, length="m")
                found = [each for each in drawn.problems() if (each.path, each.message) not in known]
            except rd.InputError as error:
                found = list(error.problems)
            if found:
                yield rd.Problem(
                    ("uncertainty", next(iter(values))),
                    f"can draw {values_text(study, values)}, where {reason(found[0])}",
                    'narrow the distribution, or bound it with { kind = "truncated", of = ..., lower = ... }',
                )
                return

    tables: dict[str, dict[str, list[float]]] = {}
    for unknown in unknowns:
        if _NO_INPUT.match(unknown.path):
            yield rd.Problem(("uncertainty", unknown.path), "is a setting that cannot be sampled", "remove it")
            continue
        ends = unknown.at([EDGE, 1 - EDGE]).tolist()
        if problems := list(first_problem({unknown.path: end} for end in ends)):
            yield from problems
        else:
            tables.setdefault(_LAST_KEY.sub("", unknown.path), {})[unknown.path] = ends
    for table in tables.values():
        paths = list(table)
        for index, first in enumerate(paths):
            for second in paths[index + 1 : index + 1 + _NEIGHBOURS]:
                corners = itertools.product(table[first], table[second])
                yield from first_problem({first: one, second: other} for one, other in corners)


def reason(problem: rd.Problem) -> str:
    """A problem of a sample, as a clause."""
    told = attrs.evolve(problem, value=None, file="").statement.replace(": ", " ", 1)
    return f"{told} ({problem.remedy})"
