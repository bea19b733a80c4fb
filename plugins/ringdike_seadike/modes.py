"""The family of a section's failure modes, and how one becomes a limit state."""

import functools
import types
from collections.abc import Callable, Iterator, Mapping
from typing import Any, ClassVar

import attrs
import numpy as np

import ringdike as rd
from ringdike import reliability
from ringdike_seadike.formulas import Value

Uncertain = float | rd.Distribution
CREST = ("level", "crest", "crest_error")
WAVES = ("level", "bed", "wave_ratio", "wave_height", "wave_period")
_PERIOD_RATIO = 1.1
_LEAST_DEPTH = 0.01


class Inputs(types.SimpleNamespace):
    """What a mode reads, as numbers or samples: its own fields, and those of the section that it shares."""

    @property
    def freeboard(self) -> Value:
        return self.crest + self.crest_error - self.level

    @functools.cached_property
    def depth(self) -> Value:
        return np.maximum(self.level - self.bed, _LEAST_DEPTH)

    @functools.cached_property
    def significant_height(self) -> Value:
        if self.wave_ratio is None:
            return self.wave_height * (self.level > self.bed) + 1e-3 * (self.level <= self.bed)
        limited = self.wave_ratio * self.depth
        return limited if self.wave_height is None else np.minimum(limited, self.wave_height)

    @property
    def peak_period(self) -> Value:
        return self.wave_period * _PERIOD_RATIO

    @property
    def mean_period(self) -> Value:
        return self.wave_period / _PERIOD_RATIO


Condition = Callable[[Inputs], Value]


def values_of(spec: rd.Spec) -> dict[str, Any]:
    return {field.name: getattr(spec, field.name) for field in attrs.fields(type(spec))}  # type: ignore[arg-type]


def median(value: Any) -> Any:
    return float(value.ppf(0.5)) if isinstance(value, rd.Distribution) else value


def median_problems(spec: rd.Spec) -> Iterator[rd.Problem]:
    """A field's bounds hold for a number. For a distribution, they must hold for its median."""
    medians = {name: median(value) for name, value in values_of(spec).items() if isinstance(value, rd.Distribution)}
    if not medians:
        return
    try:
        spec.replace(**medians)
    except rd.InputError as error:
        for problem in error.problems:
            if problem.path and problem.path[0] in medians and problem.value is not None:
                yield rd.Problem(problem.path, f"has a median that {problem.message}", problem.remedy)


@rd.part
class FailureMode(rd.Part):
    """One way in which a sea-dike section fails. Each of its numbers may be a distribution."""

    interface: ClassVar[str] = "seadike.mode"
    _shared: ClassVar[tuple[str, ...]] = ()

    @staticmethod
    def _margin(v: Inputs) -> Value:
        """Z, which is below zero at failure."""
        raise NotImplementedError("a mode gives either `_margin` or `_conditions`")

    def _conditions(self) -> Mapping[str, Condition]:
        """The margins that must all fall below zero, by name, if there are several."""
        return {"": self._margin}

    def _reads(self) -> tuple[str, ...]:
        return self._shared

    def _settings(self) -> dict[str, Any]:
        """What its margins find in their inputs, beside what they share."""
        return values_of(self)

    def check(self) -> Iterator[rd.Problem]:
        return median_problems(self)


def shared_by(mode: FailureMode) -> tuple[str, ...]:
    """The section's fields that a mode reads, and `level` and `crest`."""
    return mode._reads()


def limit_states(
    mode: FailureMode, name: str, section: Mapping[str, Any]
) -> tuple[dict[str, reliability.Mode], dict[str, Any]]:
    """A mode's conditions and their variables. Its own are named "name.field", so that no other mode shares them."""
    given = {key: (key, section.get(key, 0.0)) for key in mode._reads()}
    given |= {key: (f"{name}.{key}", value) for key, value in mode._settings().items()}
    numbers = {key: pair for key, pair in given.items() if isinstance(pair[1], int | float | rd.Distribution)}
    choices = tuple((key, value) for key, (_, value) in given.items() if key not in numbers)
    reads = tuple(variable for variable, _ in numbers.values())
    modes = {
        f"{name}.{part}" if part else name: reliability.Mode(_Call(condition, tuple(numbers), choices), reads)
        for part, condition in mode._conditions().items()
    }
    return modes, {variable: value for variable, value in numbers.values() if variable not in ("level", "crest")}


@attrs.frozen
class _Call:
    """A condition as an array function. It equals any other that computes the same, so curves are reused."""

    condition: Condition
    names: tuple[str, ...]
    choices: tuple[tuple[str, Any], ...]

    def __call__(self, *values: Value) -> Value:
        return self.condition(Inputs(**dict(self.choices), **dict(zip(self.names, values, strict=True))))
