"""Limit states written as formulas, and the fragility `limit-state`."""

from collections.abc import Iterator, Mapping
from typing import ClassVar, Literal

import attrs
import numpy as np
from numpy.typing import ArrayLike

import ringdike as rd
from ringdike import reliability

_MOST_MODES = 100


@rd.part
class Formulas(rd.Spec):
    """The keys that state one limit state, or a fault tree of them."""

    loads: ClassVar[tuple[str, ...]] = ()

    formula: str | None = rd.field("The margin, such as strength - load. Below zero is failure.", default=None)
    modes: Mapping[str, str] = rd.field("Or several margins, by name, on the same variables.", factory=dict)
    gates: Mapping[str, rd.Gate] = rd.field(
        "Gates over the modes. The whole fails when any mode or gate fails that feeds no gate.", factory=dict
    )
    variables: Mapping[str, float | rd.Distribution] = rd.field(
        "A distribution or a number for each name. The formula sees them as written.", factory=dict
    )
    correlations: tuple[reliability.Correlation, ...] = rd.field("Pairs that are not independent.", default=())

    def check(self) -> Iterator[rd.Problem]:
        if (self.formula is None) == (not self.modes):
            yield rd.Problem((), "needs either formula or modes", "give exactly one of them")
            return
        if len(self.modes) > _MOST_MODES:
            yield rd.Problem("modes", f"holds more than {_MOST_MODES}", "join some of them with min(…)")
            return
        problems = [
            rd.Problem(("variables", name), "is given by the study", "remove it, or give it another name")
            for name in self.loads
            if name in self.variables
        ]
        for name, text in self._texts.items():
            path = ("modes", name) if self.modes else "formula"
            problems += reliability.Formula.problems(text, [*self.variables, *self.loads], path)
        if problems:
            yield from problems
            return
        try:
            self.limit_state()
        except rd.InputError as error:
            yield from error.problems

    def limit_state(self) -> reliability.LimitState:
        modes = {name: self._mode(reliability.Formula(text)) for name, text in self._texts.items()}
        return reliability.LimitState(modes, self.variables, gates=self.gates, correlations=self.correlations)

    def _mode(self, formula: reliability.Formula) -> reliability.Mode:
        return reliability.Mode(formula, formula.reads)

    @property
    def _texts(self) -> Mapping[str, str]:
        return self.modes if self.formula is None else {"formula": self.formula}


@rd.part
class LimitState(Formulas, reliability.LimitStateFragility):
    """Fails when a formula falls below zero, or by a fault tree of formulas that share their variables.

    Beside its variables, a formula may read the water `level` and the element's `crest`.
    """

    kind = "limit-state"
    loads = ("level", "crest")

    length: Literal["m", "cm", "mm", "km", "ft", "in", "yd"] | None = rd.field(
        "The unit in which the formula sees level and crest. A study that is not in metres must say.", default=None
    )

    def check_in(self, study: rd.Study, owner: rd.Element | rd.Area | None) -> Iterator[rd.Problem]:
        yield from super().check_in(study, owner)
        if self.length is None and (unit := study.units.length) != "m":
            remedy = f'set length = "{unit}" if the formula and its variables are in {unit}, or "m" if in metres'
            yield rd.Problem("length", "is missing, so the formula's unit for level and crest is unclear", remedy)

    def _mode(self, formula: reliability.Formula) -> reliability.Mode:
        metres = rd.Units(length=self.length or "m").scale("length")
        return reliability.Mode(_InUnit(formula, metres), formula.reads)


@attrs.frozen
class _InUnit:
    """A formula that sees level and crest in a unit of so many metres."""

    formula: reliability.Formula
    metres: float

    def __call__(self, *values: ArrayLike) -> rd.Array:
        named = zip(self.formula.reads, values, strict=True)
        return self.formula(
            *(np.divide(value, self.metres) if name in LimitState.loads else value for name, value in named)
        )
