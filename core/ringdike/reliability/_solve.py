"""One failure probability, by the method of choice, with its error."""

import functools
import math
from typing import Literal, get_args

import attrs
import numpy as np

from ringdike._errors import InputError, Problem, RingdikeError, suggest
from ringdike._feedback import warn
from ringdike._model.events import random_stream
from ringdike.reliability._explore import Survey, cooled, design_points, learn, survey
from ringdike.reliability._form import DesignPoint, NotConverged, Search, second_order
from ringdike.reliability._sampling import Generator, Space, Tally, monte_carlo, subset, weighted
from ringdike.reliability._state import LimitState

Method = Literal["auto", "form", "sorm", "monte-carlo", "importance", "subset"]
_CRUDE_NUMBERS = 2e7  # Random numbers that `auto` spends on crude sampling before it prefers weights.
_MOST_NUMBERS = {"monte-carlo": 2e9, "importance": 4e8, "subset": 4e8}
_MOST_UNDEFINED = 0.01


@attrs.frozen(kw_only=True, eq=False)
class Estimate:
    """A failure probability, with the method that gave it.

    `error` is relative. For sampling it is the coefficient of variation. For FORM and SORM it is the difference
    from a check by sampling, and infinite if that check failed. It is infinite too for the method "search": the
    zero of an `auto` that found no failure. `evaluations` counts the samples, those of the search included.
    `design_points` holds those that were found, nearest first.
    """

    probability: float
    method: str
    error: float
    evaluations: int
    design_points: tuple[DesignPoint, ...] = ()

    @property
    def beta(self) -> float:
        """The reliability index, -Φ⁻¹(probability)."""
        from scipy.special import ndtri

        return -float(ndtri(self.probability))


def solve(
    state: LimitState, method: Method = "auto", *, cov: float = 0.02, samples: int | None = None, seed: int = 0
) -> Estimate:
    """The probability that a limit state fails. Raises NotConverged rather than return a doubtful number.

    Sampling goes on until its coefficient of variation is `cov`. With `samples`, "monte-carlo" and "importance"
    take exactly that many instead.
    """
    if method not in get_args(Method):
        raise InputError(Problem("method", "is not one of the choices", suggest(method, get_args(Method))))
    if samples is not None and method not in ("monte-carlo", "importance"):
        raise InputError(Problem("samples", f'means nothing to "{method}"', "remove it, and set cov"))
    if not cov > 0 or (samples is not None and samples < 2):
        raise InputError(Problem((), "asks for no error or for no samples", "give cov above 0, or samples above 1"))
    if not state.uncertain:
        if np.isnan(margin := state.margin(state.variables)):
            raise RingdikeError("the limit state has no value; look for a root or logarithm of a negative number")
        return Estimate(probability=float(margin < 0), method="exact", error=0.0, evaluations=1)
    if state._cannot_fail():
        warn("A limit state cannot fall below zero within the bounds of its variables. Check its signs and units.")
        return Estimate(probability=0.0, method="exact", error=0.0, evaluations=1)
    job = Job(Space(state), random_stream(seed, "reliability"), cov, samples)
    return job.approximated(method) if method in ("form", "sorm") else job.sampled(method)


@attrs.frozen(eq=False, slots=False)
class Job:
    """The solving of one limit state."""

    space: Space
    rng: Generator
    cov: float
    samples: int | None

    @functools.cached_property
    def survey(self) -> Survey:
        return survey(self.space, self.rng)

    @property
    def _affordable(self) -> int:
        return int(_CRUDE_NUMBERS / (self.space.size + 4))

    def sampled(self, method: str) -> Estimate:
        if method != "auto":
            return self._converged(method, self._tally(method))
        method, tally = self.automatic()
        if tally.total:
            return self._converged(method, tally)
        crude = monte_carlo(self.space, self.rng, self.cov, self._affordable)
        if crude.total:  # A region that nothing leads to.
            return self._converged("monte-carlo", self._tally("monte-carlo", crude))
        warn(
            "No search found a way for a limit state to fail, so its probability is given as 0. That is not proven: "
            f"sampling alone shows only that it is below {3 / crude.count:.0e}. Check its signs and units."
        )
        return Estimate(probability=0.0, method="search", error=math.inf, evaluations=self.space.evaluations)

    def _converged(self, method: str, tally: Tally) -> Estimate:
        if not tally.total:
            raise NotConverged(f'"{method}" found no failure in {self.space.evaluations:,} samples; use "auto"')
        self._check_defined(tally)
        if self.samples is None and not tally.error < self.cov:
            raise NotConverged(
                f'"{method}" reached a coefficient of variation of {tally.error:.1%}, not {self.cov:.1%}, in '
                f"{self.space.evaluations:,} samples; allow a larger cov, or try another method"
            )
        points = self.survey.design_points if "survey" in vars(self) else self._some_design_points()
        return self._estimate(min(tally.probability, 1.0), method, tally.error, points)

    def approximated(self, method: str) -> Estimate:
        from scipy.special import ndtr

        points = self.survey.design_points
        if not len(points.gap):
            raise NotConverged('FORM finds no design point; the limit state may have a corner, so use "auto"')
        probability = float(ndtr(-points.beta[0]))
        if method == "sorm":
            probability = second_order(self.space.state, points.u[:, 0], points.direction[:, 0])
        try:
            check = self._converged(*self.automatic())
        except NotConverged:
            warn(f"{method.upper()}'s answer could not be checked by sampling, so its error is unknown.")
            return self._estimate(probability, method, math.inf, points)
        error = max(abs(probability / check.probability - 1), check.error)
        if error > 0.1 + 2 * check.error:
            warn(
                f"{method.upper()} gives {probability:.3g} where sampling gives {check.probability:.3g}: the limit "
                'state is curved or has several design points. Use the method "auto".'
            )
        return self._estimate(probability, method, error, points)

    def _some_design_points(self) -> Search:
        cloud = cooled(self.space, self.rng)
        return design_points(self.space, [cloud] if cloud.size else [])

    def automatic(self) -> tuple[str, Tally]:
        crude = monte_carlo(self.space, self.rng, self.cov, 2 * self.space.block)
        if crude.error < self.cov or crude.count * (crude.error / self.cov) ** 2 < self._affordable:
            return "monte-carlo", self._tally("monte-carlo", crude)
        tally = self._tally("importance")
        if (tally.error < self.cov and not self.survey.shows_more_than(tally)) or not self.survey.clouds:
            return "importance", tally
        second = self._tally("subset")
        gap = abs(second.probability - tally.probability)
        if gap < 4 * math.hypot(second.error * second.probability, tally.error * tally.probability):
            return min(("importance", tally), ("subset", second), key=lambda pair: pair[1].error)
        if second.probability < tally.probability and tally.error > self.cov:
            raise NotConverged(
                f"importance sampling ({tally.probability:.3g}) and subset simulation ({second.probability:.3g}) "
                'disagree; try "monte-carlo", or split the limit state into simpler ones'
            )
        return ("subset", second) if second.probability > tally.probability else ("importance", tally)

    def _tally(self, method: str, begun: Tally | None = None) -> Tally:
        space, rng = self.space, self.rng
        cov, most = (0.0, self.samples) if self.samples else (self.cov, int(_MOST_NUMBERS[method] / (space.size + 20)))
        if method == "monte-carlo":
            return monte_carlo(space, rng, cov, most, begun)
        if method == "subset":
            return subset(space, rng, cov, most)
        if not self.survey.clouds:
            return Tally()
        mixture = learn(space, self.survey, rng)
        return weighted(space, functools.partial(mixture.draw, rng), mixture.weights, cov, most)

    def _check_defined(self, tally: Tally) -> None:
        if tally.example is None or (share := tally.undefined / tally.total) < 1e-4:
            return
        values = self.space.state.values(tally.example)
        where = ", ".join(f"{name} = {values[name]:.4g}" for name in list(self.space.state.uncertain)[:12])
        if share > _MOST_UNDEFINED:
            raise RingdikeError(
                f"the limit state has no value with a probability of {tally.undefined / tally.count:.2g}, as at "
                f"{where}; look for 0/0, an overflow, or a root or logarithm of a negative number, and guard it "
                "with max(x, 0) or a lognormal or truncated distribution"
            )
        warn(f"A limit state has no value at points such as {where}. They count as failures, {share:.2%} of all.")

    def _estimate(self, probability: float, method: str, error: float, points: Search) -> Estimate:
        near = np.flatnonzero(points.beta**2 < np.min(points.beta**2, initial=np.inf) + 14)  # Within 1,000 times.
        return Estimate(
            probability=probability,
            method=method,
            error=error,
            evaluations=self.space.evaluations,
            design_points=tuple(points[index].design_point(self.space.state) for index in near),
        )
