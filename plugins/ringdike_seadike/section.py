"""A sea-dike section: failure modes that share their waves and their geometry, solved as one fault tree."""

import functools
from collections.abc import Iterator, Mapping
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

import ringdike as rd
from ringdike import reliability
from ringdike_seadike.modes import FailureMode, Uncertain, limit_states, median, median_problems, shared_by, values_of

PAPER = "Mai Van, van Gelder, Vrijling and Stive, Reliability- and risk-based design of coastal flood defences"
_ONSET = 0.01


def system_probability(section: ArrayLike, sections: float) -> rd.Array:
    """1 - (1 - P)ⁿ: the probability that any of n independent sections fails."""
    with np.errstate(divide="ignore"):
        return -np.expm1(sections * np.log1p(np.negative(section)))


def section_budget(target: float, sections: float) -> float:
    """The failure probability that each of n independent sections may have, for the system to meet a target."""
    return float(system_probability(target, 1 / sections))


@rd.part
class Section(reliability.LimitStateFragility):
    """A stretch of sea dike that fails when any of its modes does, in any of its like sections.

    The modes share the waves and the geometry given here. The sections share only the water level.
    """

    kind = "seadike.section"
    source = PAPER

    modes: Mapping[str, FailureMode] = rd.field("The ways in which it fails, by name.")
    only: tuple[str, ...] = rd.field("If given, the only modes that count.", default=())
    sections: int = rd.field("The number of sections in the stretch.", default=1, minimum=1, maximum=100_000)
    crest_error: Uncertain = rd.field("Added to the element's crest.", default=0.0, unit="length")
    bed: Uncertain | None = rd.field("Bed level at the toe.", default=None, unit="length")
    wave_ratio: Uncertain | None = rd.field("Significant wave height over depth.", default=None, above=0, maximum=1)
    wave_height: Uncertain | None = rd.field(
        "Significant wave height. With wave_ratio too, the lower holds.", default=None, unit="length", above=0
    )
    wave_period: Uncertain | None = rd.field(
        "Spectral period. The peak period is 1.1 times longer, the mean 1.1 times shorter.",
        default=None,
        unit="s",
        above=0,
    )
    slope: Uncertain | None = rd.field("Cotangent of the outer slope, for waves.", default=None, minimum=0.5)
    density: Uncertain = rd.field("Relative submerged density Δ of rock.", default=1.585, above=0, maximum=10)
    embedment: Uncertain | None = rd.field("Depth of the toe wall below the bed.", default=None, unit="length", above=0)
    scour: Literal["sumer-fredsoe", "xie"] = rd.field("The formula for scour.", default="sumer-fredsoe")
    toe_angle: float = rd.field(
        "Angle of the toe wall's face; not of the dike's slope.", default=90.0, unit="degree", above=26.7, maximum=90
    )
    scour_factor: Uncertain = rd.field("Multiplies the scour.", default=1.0, above=0)

    def check(self) -> Iterator[rd.Problem]:
        yield from median_problems(self)
        if not 0 < len(self.modes) <= 100:
            yield rd.Problem(
                "modes", "must hold 1 to 100 modes", 'give some, as overflow = { kind = "seadike.overflow" }'
            )
        for name in self.only:
            if name not in self.modes:
                yield rd.Problem("only", f'"{name}" is no mode', rd.suggest(name, self.modes))
        for name in [name for name in self.modes if "." in name or not name]:
            yield rd.Problem(("modes", name), "has an empty name, or one with a dot", "rename it")
        readers = {key: name for name, mode in reversed(list(self.modes.items())) for key in shared_by(mode)}
        for key in ("bed", "wave_period", "slope", "embedment"):
            if key in readers and getattr(self, key) is None:
                yield rd.Problem(key, "is missing", f'add it; the mode "{readers[key]}" needs it')
        if "wave_ratio" in readers and self.wave_ratio is None and self.wave_height is None:
            yield rd.Problem("wave_ratio", "is missing", "give wave_ratio, wave_height or both")

    def limit_state(self) -> reliability.LimitState:
        return self._tree

    def failure_probability(self, loads: rd.Loads, element: rd.ElementState, context: rd.Context) -> ArrayLike:
        self._check_ranges(element, context)
        return self._stretch(super().failure_probability(loads, element, context))

    def parts(self, loads: rd.Loads, element: rd.ElementState, context: rd.Context) -> Mapping[str, ArrayLike]:
        found = super().parts(loads, element, context)
        return {name: self._stretch(found[name]) for name in counted(self) if name in found}

    def _stretch(self, section: ArrayLike) -> ArrayLike:
        return section if self.sections == 1 else system_probability(section, self.sections)

    @functools.cached_property
    def _tree(self) -> reliability.LimitState:
        modes: dict[str, reliability.Mode] = {}
        variables: dict[str, Any] = {}
        gates = {}
        for name in counted(self):
            conditions, own = limit_states(self.modes[name], name, values_of(self))
            modes, variables = modes | conditions, variables | own
            if len(conditions) > 1:
                gates[name] = rd.Gate(kind="and", of=tuple(conditions))
        return reliability.LimitState(modes, variables, gates=gates)

    @functools.cached_property
    def _medians(self) -> Mapping[str, float]:
        return {name: median(value) for name, value in self._tree.variables.items()}

    def _check_ranges(self, element: rd.ElementState, context: rd.Context) -> None:
        """Let each formula warn for the medians, at the level below the crest where its mode begins to fail."""
        curve, crest = self.curve(element, context), element.spec.crest
        for name, level in _onsets(curve, crest, self._medians.get("crest_error", 0.0)).items():
            for key in self._tree.gates[name].of if name in self._tree.gates else (name,):
                mode, values = self._tree.modes[key], {**self._medians, "level": level, "crest": crest}
                mode.function(*(values[variable] for variable in mode.reads))


def counted(section: Section) -> tuple[str, ...]:
    """The names of the modes that count."""
    return tuple(name for name in section.modes if not section.only or name in section.only)


@functools.lru_cache(maxsize=256)
def _onsets(curve: reliability.FragilityCurve, crest: float | None, crest_error: float) -> Mapping[str, float]:
    top = np.max(curve.kinks, initial=0.0) if crest is None else crest + crest_error
    levels = top - np.arange(20, 0, -0.05)
    found = curve.parts(levels)
    return {name: float(levels[(p >= _ONSET).argmax() if p.max() >= _ONSET else -1]) for name, p in found.items()}
