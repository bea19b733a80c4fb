"""Limit states: functions of uncertain variables that fall below zero at failure, alone or in a fault tree."""

import functools
import graphlib
import inspect
from collections.abc import Callable, Collection, Hashable, Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from ringdike._errors import InputError, Problem, suggest
from ringdike._model.distribution import Distribution
from ringdike._model.fields import Array, field, fields_of, part
from ringdike._model.gates import Gate, gate_problems
from ringdike._model.parts import Spec
from ringdike.reliability._formula import Formula

MOST_VARIABLES = 1000
Values = Mapping[str, Any]


@part
class Correlation(Spec):
    """Dependence between two variables, through a Gaussian copula."""

    between: tuple[str, ...] = field("The two variables.")
    coefficient: float = field("The correlation of the normal variables of the same rank.", above=-1, below=1)

    def check(self) -> Iterator[Problem]:
        if len(self.between) != 2 or self.between[0] == self.between[1]:
            yield Problem("between", "is not a pair", "name two different variables")


@attrs.frozen
class Mode:
    """An array function whose arguments are, in order, the variables that `reads` names."""

    function: Callable[..., ArrayLike]
    reads: tuple[str, ...]


def _as_mode(given: Mode | Callable[..., ArrayLike] | str) -> Mode:
    if isinstance(given, Mode):
        return given
    function = Formula(given) if isinstance(given, str) else given
    return Mode(
        function, function.reads if isinstance(function, Formula) else (*inspect.signature(function).parameters,)
    )


def _as_modes(given: Any) -> Mapping[str, Mode]:
    return {name: _as_mode(mode) for name, mode in (given if isinstance(given, Mapping) else {"Z": given}).items()}


@attrs.frozen(eq=False, slots=False)
class LimitState:
    """One failure mode, or several that share their variables. Failure is a value below zero.

    A mode is the text of a formula, an array function whose parameters are named after variables, or a `Mode`.
    Give one, or a mapping by name. The whole fails when any mode or gate fails that feeds no gate.
    A name that the modes read and `variables` lacks is a load, whose value is given when solving.
    """

    modes: Mapping[str, Mode] = attrs.field(converter=_as_modes)
    variables: Mapping[str, float | Distribution]
    gates: Mapping[str, Gate] = attrs.field(factory=dict, kw_only=True)
    correlations: Sequence[Correlation] = attrs.field(default=(), kw_only=True)

    def __attrs_post_init__(self) -> None:
        problems = [*gate_problems(self.gates, self.modes), *_correlation_problems(self.correlations, self.variables)]
        if not self.modes:
            problems.append(Problem((), "has no failure mode", "give at least one"))
        if len(self.variables) > MOST_VARIABLES:
            problems.append(Problem("variables", f"holds more than {MOST_VARIABLES:,}", "combine some of them"))
        if problems:
            raise InputError(*problems)

    @functools.cached_property
    def reads(self) -> tuple[str, ...]:
        """The names of all that its modes read."""
        return tuple(dict.fromkeys(name for mode in self.modes.values() for name in mode.reads))

    @functools.cached_property
    def uncertain(self) -> Mapping[str, Distribution]:
        """The distributions that its modes read: the axes of its standard normal space, in order."""
        found = ((name, self.variables.get(name)) for name in self.reads)
        return {name: value for name, value in found if isinstance(value, Distribution)}

    @functools.cached_property
    def branches(self) -> tuple[str, ...]:
        """The modes and gates of which any one fails the whole. An "or" gate is opened into its inputs."""
        fed = {source for gate in self.gates.values() for source in gate.of}
        waiting = [name for name in (*self.modes, *self.gates) if name not in fed]
        for name in waiting:
            if name in self.gates and self.gates[name].threshold == 1:
                waiting += [source for source in self.gates[name].of if source not in waiting]
        return tuple(name for name in waiting if name in self.modes or self.gates[name].threshold > 1)

    def only(self, *names: str) -> "LimitState":
        """The limit state that fails when any of these modes or gates does."""
        needed: dict[str, None] = {}
        waiting = list(reversed(names))
        while waiting:  # Depth first, so that the variables of the first name come first.
            if (name := waiting.pop()) not in needed:
                needed[name] = None
                waiting += reversed(self.gates[name].of) if name in self.gates else ()
        gates = {name: self.gates[name] for name in needed if name in self.gates}
        if any(name in gate.of for name in names for gate in gates.values()):
            gates[" or ".join(names)] = Gate(kind="or", of=tuple(dict.fromkeys(names)))
        return attrs.evolve(self, modes={name: self.modes[name] for name in needed if name in self.modes}, gates=gates)

    def given(self, values: Mapping[str, float | Distribution]) -> "LimitState":
        """The limit state with values or distributions for loads, or other ones for variables."""
        kept = [
            pair
            for pair in self.correlations
            if all(isinstance(values.get(name, self.variables[name]), Distribution) for name in pair.between)
        ]
        return attrs.evolve(self, variables={**self.variables, **values}, correlations=kept)

    def values(self, u: Array) -> dict[str, Any]:
        """The variables at points of standard normal space. The first axis of `u` runs over `uncertain`."""
        if self._copula is not None:
            u = np.tensordot(self._copula, u, axes=1)
        with np.errstate(all="ignore"):
            drawn = {name: each.from_normal(row) for (name, each), row in zip(self.uncertain.items(), u, strict=True)}
        return {**self.variables, **drawn}

    def margins(self, values: Values) -> dict[str, Array]:
        """The value of every mode and gate. A gate's is that of the input which decides it."""
        if missing := [name for name in self.reads if name not in values]:
            raise InputError(Problem("variables", f'lacks "{missing[0]}"', suggest(missing[0], self.variables)))
        with np.errstate(all="ignore"):
            found = {
                name: np.asarray(mode.function(*(values[key] for key in mode.reads)), dtype=float)
                for name, mode in self.modes.items()
            }
        for name in self._gate_order:
            found[name] = _kth_least([found[source] for source in self.gates[name].of], self.gates[name].threshold)
        return found

    def margin(self, values: Values) -> Array:
        """The value of the whole."""
        found = self.margins(values)
        return _kth_least([found[name] for name in self.branches], 1)

    def _cannot_fail(self) -> bool:
        """Whether the bounds of the variables prove that its formulas never fail."""
        with np.errstate(all="ignore"):
            ranges = {
                name: value.ppf([0.0, 1.0]) if isinstance(value, Distribution) else value
                for name, value in self.variables.items()
            }
        least = {}
        for name, mode in self.modes.items():
            if not isinstance(mode.function, Formula) or not ranges.keys() >= set(mode.reads):
                return False
            least[name] = Mode(functools.partial(mode.function._least, *(ranges[key] for key in mode.reads)), ())
        return bool(attrs.evolve(self, modes=least).margin({}) >= 0)

    def _at(self, u: Array, loads: Values | None = None) -> Array:
        """The margin at points of standard normal space, one for each."""
        margin = self.margin({**self.values(u), **(loads or {})})
        return np.broadcast_to(margin, np.broadcast_shapes(margin.shape, u.shape[1:]))

    @functools.cached_property
    def _gate_order(self) -> list[str]:
        order = graphlib.TopologicalSorter({name: gate.of for name, gate in self.gates.items()}).static_order()
        return [name for name in order if name in self.gates]

    @functools.cached_property
    def _copula(self) -> Array | None:
        pairs = [pair for pair in self.correlations if all(name in self.uncertain for name in pair.between)]
        return np.linalg.cholesky(_matrix(pairs, list(self.uncertain))).astype(float) if pairs else None

    @functools.cached_property
    def _content(self) -> Hashable:
        """Equal for limit states that compute the same."""
        variables = [(name, self.variables.get(name)) for name in self.reads]
        return (*self.modes.items(), _plain((variables, list(self.gates.items()), self.correlations)))


def _plain(value: Any) -> Any:
    if isinstance(value, Spec):
        return type(value), _plain([getattr(value, name) for name in fields_of(type(value))])
    if isinstance(value, Mapping):
        return _plain(list(value.items()))
    return tuple(map(_plain, value)) if isinstance(value, list | tuple | np.ndarray) else value


def _kth_least(margins: list[Array], k: int) -> Array:
    if k in (1, len(margins)):
        return functools.reduce(np.minimum if k == 1 else np.maximum, margins)
    ranked = np.sort(np.broadcast_arrays(*margins), axis=0)
    return np.where(np.isnan(ranked[-1]), np.nan, ranked[k - 1])


def _matrix(correlations: Sequence[Correlation], names: list[str]) -> Array:
    matrix, position = np.eye(len(names)), {name: index for index, name in enumerate(names)}
    for pair in correlations:
        first, second = (position[name] for name in pair.between)
        matrix[first, second] = matrix[second, first] = pair.coefficient
    return matrix


def _correlation_problems(correlations: Sequence[Correlation], variables: Values) -> Iterator[Problem]:
    uncertain: Collection[str] = dict.fromkeys(name for name in variables if isinstance(variables[name], Distribution))
    pairs, sound = set(), True
    for index, pair in enumerate(correlations):
        path = ("correlations", index, "between")
        for name in pair.between:
            if name not in uncertain:
                sound = False
                yield Problem(path, f'"{name}" is no variable with a distribution', suggest(name, uncertain))
        if frozenset(pair.between) in pairs:
            yield Problem(path, "is given twice", "keep one coefficient for each pair")
        pairs.add(frozenset(pair.between))
    if sound and pairs and np.linalg.eigvalsh(_matrix(correlations, sorted(set().union(*pairs))))[0] < 1e-10:
        remedy = "weaken them, or add the pairs that they imply; a pair left out counts as 0"
        yield Problem("correlations", "contradict each other (their matrix is not positive definite)", remedy)
