"""FORM at 1,000 water levels and 10⁷ Monte Carlo samples of an overtopping limit state, beside OpenTURNS."""

import math
from collections.abc import Iterator

import numpy as np
from harness import Measurement, Skipped, cpu_seconds

from ringdike import reliability
from ringdike.distributions import Lognormal, Normal

HEIGHT = "(a*(h - bed))"
BREAKER = f"(T*sqrt(9.81/(2*{math.pi}*{HEIGHT}))/m)"
FORMULA = f"log(q) - log(0.067*sqrt(m)*{BREAKER}*sqrt(9.81*{HEIGHT}^3)) + b*(crest - h)/(0.9*{BREAKER}*{HEIGHT})"
VARIABLES = {
    "crest": Normal(mean=5.5, std=0.1),
    "bed": Normal(mean=-0.5, std=0.2),
    "a": Lognormal(mean=0.5, std=0.05),
    "T": Lognormal(mean=6.5, std=0.65),
    "m": Normal(mean=4, std=0.15),
    "b": Normal(mean=4.75, std=0.5),
    "q": Lognormal(mean=0.01, std=0.005),
}
LEVELS = np.linspace(1.5, 4.0, 1000)
SAMPLES = 10**7


def measure() -> Iterator[Measurement]:
    try:
        import openturns as ot
    except ImportError:
        raise Skipped("OpenTURNS is not installed; add the extra `benchmark`") from None
    ot.TBB.SetThreadsNumber(1)

    def marginal(ours: Normal | Lognormal) -> "ot.Distribution":
        moments = ours.mean, ours.std
        return ot.Normal(*moments) if isinstance(ours, Normal) else ot.LogNormalMuSigma(*moments).getDistribution()

    inputs = ot.JointDistribution([marginal(each) for each in VARIABLES.values()])
    answers = {}

    def event(level: float) -> "ot.ThresholdEvent":
        function = ot.SymbolicFunction(list(VARIABLES), [FORMULA.replace("h", repr(float(level)))])
        return ot.ThresholdEvent(ot.CompositeRandomVector(function, ot.RandomVector(inputs)), ot.Less(), 0.0)

    def their_form() -> None:
        answers["their form"] = []
        for level in LEVELS:
            solver = ot.AbdoRackwitz()
            solver.setStartingPoint(inputs.getMean())
            analysis = ot.FORM(solver, event(level))
            analysis.run()
            answers["their form"].append(analysis.getResult().getGeneralisedReliabilityIndex())

    def their_sampling() -> None:
        sampler = ot.ProbabilitySimulationAlgorithm(event(2.0), ot.MonteCarloExperiment())
        sampler.setBlockSize(10_000)
        sampler.setMaximumOuterSampling(SAMPLES // 10_000)
        sampler.setMaximumCoefficientOfVariation(0.0)
        sampler.run()
        answers["their sampling"] = sampler.getResult().getProbabilityEstimate()

    def our_form() -> None:
        answers["our form"] = reliability.form(reliability.LimitState(FORMULA, VARIABLES), {"h": LEVELS}).beta

    def our_sampling() -> None:
        state = reliability.LimitState(FORMULA, VARIABLES | {"h": 2.0})
        answers["our sampling"] = reliability.solve(state, "monte-carlo", samples=SAMPLES).probability

    ours, theirs = cpu_seconds(our_form, 3), cpu_seconds(their_form)
    np.testing.assert_allclose(answers["our form"], answers["their form"], atol=1e-4)
    yield Measurement("1,000 FORM analyses", ours, theirs, "s", "OpenTURNS, Abdo-Rackwitz", 200)
    ours, theirs = cpu_seconds(our_sampling, 2), cpu_seconds(their_sampling, 2)
    np.testing.assert_allclose(answers["our sampling"], answers["their sampling"], rtol=0.03)
    yield Measurement("10⁷ Monte Carlo samples", ours, theirs, "s", "OpenTURNS", 1.5)
