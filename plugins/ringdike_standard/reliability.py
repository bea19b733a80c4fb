"""The analysis `reliability`: the failure probability of a limit state on its own."""

from collections.abc import Iterator
from typing import Any

import ringdike as rd
from ringdike import reliability
from ringdike_standard.limit_states import Formulas

_MOST_BARS = 15
_MOST_POINTS = 20
_METHODS = {
    "exact": "none needed: no variable is uncertain, or their bounds rule failure out",
    "search": "neither the searches nor crude sampling found a failure, which does not prove that there is none",
    "form": "FORM, at the nearest design point",
    "sorm": "SORM (Hohenbichler and Rackwitz), at the nearest design point",
    "monte-carlo": "crude Monte Carlo",
    "importance": "importance sampling from a mixture fitted to the failure regions",
    "subset": "subset simulation, repeated independently",
}


@rd.part
class Reliability(Formulas, rd.Analysis):
    """The probability that a formula of uncertain variables falls below zero. It needs no hazard or area."""

    kind = "reliability"
    method: reliability.Method = rd.field('"auto" picks the way of sampling that suits the problem.', default="auto")
    cov: float = rd.field(
        "Sampling goes on until its coefficient of variation is this.", default=0.02, minimum=0.0005, maximum=0.5
    )
    samples: int | None = rd.field(
        'For "monte-carlo" and "importance": take exactly this many instead.', default=None, minimum=100, maximum=10**9
    )

    def check(self) -> Iterator[rd.Problem]:
        yield from super().check()
        if self.samples is not None and self.method not in ("monte-carlo", "importance"):
            yield rd.Problem("samples", f'means nothing to the method "{self.method}"', "remove it, and set cov")

    def run(self, engine: rd.Engine) -> rd.Result:
        state = self.limit_state()
        if unused := [name for name in self.variables if name not in state.reads]:
            rd.warn(f"No formula reads the variable {', '.join(unused[:10])}.")
        estimate = self._solve(state, engine)
        points = estimate.design_points
        tables: dict[str, dict[str, Any]] = {}
        if len(state.modes) > 1:
            tables["modes"] = self._modes(state, engine)
        if points:
            alpha = [float(value) for value in points[0].alpha.values()]
            tables["design_point"] = {
                "variable": list(points[0].alpha),
                "value": [float(value) for value in points[0].values.values()],
                "alpha": alpha,
                "influence": [value**2 for value in alpha],
            }
        if len(points) > 1:
            tables["design_points"] = {
                "beta": [float(point.beta) for point in points[:_MOST_POINTS]],
                "leading_variable": [_ranked(point)[0] for point in points[:_MOST_POINTS]],
            }
        sampled = estimate.method not in ("form", "sorm")
        return rd.Result(
            figures={
                "failure_probability": estimate.probability,
                "reliability_index": estimate.beta,
                "error": estimate.error,
                "evaluations": estimate.evaluations,
            },
            tables=tables,
            units={"error": "fraction", "influence": "fraction"},
            labels={
                "error": "Coefficient of variation" if sampled else "Difference from sampling",
                "design_point": "Nearest design point",
                "alpha": "α",
                "beta": "β",
                "influence": "Influence α²",
            },
            headline=("failure_probability", "reliability_index", "error"),
            charts=[_influences(points[0])] if points else [],
            conventions={
                "method": estimate.method,
                "method in full": _METHODS[estimate.method],
                "α": "positive for a variable that drives failure, negative for one that resists it",
            },
        )

    def _solve(self, state: reliability.LimitState, engine: rd.Engine) -> reliability.Estimate:
        return reliability.solve(state, self.method, cov=self.cov, samples=self.samples, seed=engine.study.seed)

    def _modes(self, state: reliability.LimitState, engine: rd.Engine) -> dict[str, Any]:
        names, found = [*state.modes, *state.gates], []
        for name in rd.progress(names, "Modes"):
            try:
                estimate = self._solve(state.only(name), engine)
                found.append((estimate.probability, estimate.error))
            except reliability.NotConverged as error:
                rd.warn(f'"{name}" on its own has no answer: {error}.')
                found.append((float("nan"), float("nan")))
        return {"mode": names, "probability": [p for p, _ in found], "error": [error for _, error in found]}


def _ranked(point: reliability.DesignPoint) -> list[str]:
    return sorted(point.alpha, key=lambda name: -abs(float(point.alpha[name])))


def _influences(point: reliability.DesignPoint) -> rd.BarChart:
    names = _ranked(point)[:_MOST_BARS]
    return rd.BarChart(
        title="Influence factors",
        caption="At the nearest design point. Loads lie to the right, strengths to the left; the squares sum to 1.",
        axis=rd.Axis("α"),
        categories=tuple(names),
        bars=(rd.Bars("α", [float(point.alpha[name]) for name in names]),),
    )
