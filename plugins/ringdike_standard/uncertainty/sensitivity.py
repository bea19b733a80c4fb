"""What the analyses of sensitivity share: one figure, and the unknowns alone or in groups."""

import re
from collections.abc import Iterator, Mapping

import attrs
import numpy as np

import ringdike as rd
from ringdike_standard import risk_figures
from ringdike_standard.risk import Risk
from ringdike_standard.risk_figures import Figure
from ringdike_standard.uncertainty import figures
from ringdike_standard.uncertainty.sampling import Sampler, Sampling, taken
from ringdike_standard.uncertainty.unknowns import level_errors

_OF_RISK = (
    "failure_probability", "flood_probability", "expected_annual_damage", "present_value_risk",
    "equivalent_annual_damage",
)  # fmt: skip
_OF_TAIL = ("value_at_risk", "tail_mean", "annual_loss_std", "annual_loss_cov")
_OF_MEASURES = ("cost", "benefit", "npv", "bcr", "total_cost")
_CHANCE = re.compile(r"flood_chance_([1-9]\d{0,2})_years")
_MOST_RUNS = 2**22


@rd.part
class Sensitivity(Sampling):
    """An analysis of how one figure depends on each unknown."""

    figure: str = rd.field(
        "A figure of `risk`; or the cost, benefit, npv, bcr or total_cost of the measures.",
        default="present_value_risk",
    )
    year: int | None = rd.field("The year of a yearly figure; default start_year.", default=None)
    groups: Mapping[str, tuple[str, ...]] = rd.field("Uncertain paths that also vary together, by name.", factory=dict)

    def _own_problems(self, study: rd.Study) -> Iterator[rd.Problem]:
        yield from study.economics.year_problems(self.year)
        metrics = {model.metric for area in study.areas.values() for model in area.damage.values()} - {"money"}
        known = [*_OF_RISK, *_OF_TAIL, *_OF_MEASURES, *(f"expected_annual_{metric}" for metric in sorted(metrics))]
        if self.figure not in known and not _CHANCE.fullmatch(self.figure):
            yield rd.Problem("figure", "is no figure", rd.suggest(self.figure, [*known, "flood_chance_50_years"]))
        elif self.figure in _OF_MEASURES and not self.measures:
            yield rd.Problem("figure", "is a figure of measures", "name them in measures")
        paths = self._paths(study)
        for name, members in self.groups.items():
            if not members or name in (*paths, "all"):
                yield rd.Problem(("groups", name), "is empty, or its name is taken", "list paths under a new name")
            for path in members:
                if path not in paths:
                    yield rd.Problem(("groups", name), f'"{path}" is not uncertain', rd.suggest(path, paths))
        if self.samples * (len(paths) + len(self.groups)) > _MOST_RUNS:
            yield rd.Problem("samples", f"takes over {_MOST_RUNS:,} runs in all", "take fewer samples or unknowns")

    def _paths(self, study: rd.Study) -> list[str]:
        once = [path for path, error in level_errors(study) if error.drawn == "once"]
        return [*once, *study.uncertainty]

    def _target(self, sampler: Sampler) -> "Target":
        tail = (
            sampler.fine_enough(figures.tail_events(sampler.study), self.measures) if self.figure in _OF_TAIL else None
        )
        return Target(self.figure, self.measures, sampler.year(self.year), tail)


@attrs.frozen
class Target:
    """Computes one figure of a sample, and no more than it takes."""

    name: str
    measures: tuple[str, ...]
    year: int
    refinement: int | None

    def figure(self, engine: rd.Engine) -> Figure:
        outlook = taken(engine, self.measures)
        if self.name in _OF_MEASURES:
            found = iter(figures.worth(engine, outlook))
        elif self.refinement is not None:
            losses = figures.losses(engine, outlook, self.year, self.refinement)
            found = risk_figures.of_the_tail(losses, Risk().confidence)
        else:
            period = _CHANCE.fullmatch(self.name)
            found = risk_figures.over_time(engine, outlook, self.year, (int(period[1]),) if period else ())
        return next(figure for figure in found if figure.name == self.name)

    def __call__(self, engine: rd.Engine, number: int = 0) -> float:
        value = float(self.figure(engine).value)
        if not np.isfinite(value):
            raise rd.RingdikeError(f"{self.name} is undefined; choose another figure")
        return value
