"""The analysis `lifetimes`: the distribution of what floods cost over one lifetime."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

import ringdike as rd
from ringdike_standard.uncertainty import controls, estimates
from ringdike_standard.uncertainty.estimates import OF_A_COLUMN, OF_A_FIGURE, SCRAMBLES, Estimate, columns, with_errors
from ringdike_standard.uncertainty.sampling import Sampler, Sampling, samples_field, taken
from ringdike_standard.uncertainty.simulation import loss_tables

_MOST_DRAWS = 2e10
_EVENTS = 2**18  # In one year of all samples together.
_CURVE = 60
_LABELS = {
    "mean": "Present value of a lifetime's losses (NPV), mean",
    "std": "Standard deviation between lifetimes",
    "cov": "Coefficient of variation",
    "chance_of_loss": "Chance of any loss in a lifetime",
    "knowledge_share": "Share of the variance from the unknowns",
    "total_cost": "Losses plus the cost of the measures, mean",
}


class _Sample(NamedTuple):
    """The exact mean of one sample's losses, the mean and variance of its lifetimes, and the measures' cost."""

    expected: float
    mean: float
    variance: float
    cost: float


@rd.part
class Lifetimes(Sampling):
    """The distribution of lifetime NPV, the present value of losses: unknowns are drawn once, floods every year."""

    kind = "lifetimes"
    source = "de Way (2016), MSc thesis on the flood risk of an outer-dike industrial area, section 3-5"
    samples: int = samples_field("Draws of the unknowns, which the lifetimes share evenly.", 256)
    lifetimes: int = rd.field(
        f"Lifetimes to simulate. Rounded up to a multiple of {SCRAMBLES}.",
        default=100_000,
        minimum=1024,
        maximum=20_000_000,
    )
    quantiles: tuple[float, ...] = rd.field(
        "Shares of lifetimes, for the loss that they stay within.",
        default=(0.05, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99, 0.999),
        above=0,
        below=1,
    )

    def _needs_unknowns(self, study: rd.Study) -> bool:
        return False

    def _own_problems(self, study: rd.Study) -> Iterator[rd.Problem]:
        if not any(model.metric == "money" for area in study.areas.values() for model in area.damage.values()):
            yield rd.Problem((), "has no loss in money to simulate", "give an area a damage model")
        if self.lifetimes < estimates.rounded_up(self.samples):
            yield rd.Problem("lifetimes", "is less than the number of samples", "give each sample a lifetime or more")

    def run(self, engine: rd.Engine) -> rd.Result:
        sampler = self._sampler(engine)
        shares = sampler.shares(self.samples) if sampler.unknowns else np.empty((SCRAMBLES, 1, 0))
        points = sampler.at(shares)
        each, share = points.shape[1], math.ceil(self.lifetimes / SCRAMBLES)
        counts = np.diff(np.arange(each + 1) * share // each)
        refinement = self._refinement(sampler, SCRAMBLES * each)
        simulated, summaries = zip(*sampler.each(partial(self._sample, counts, refinement), points), strict=True)
        losses = np.concatenate(simulated).reshape(SCRAMBLES, share)
        del simulated
        samples = np.reshape(summaries, (SCRAMBLES, each, -1))
        found = _moments(samples, shares)
        chance, error = estimates.mean(np.count_nonzero(losses, axis=1, keepdims=True) / share)
        found["chance_of_loss"] = Estimate(chance, max(error, 1 / losses.size))
        absent = {"knowledge_share": not sampler.unknowns, "total_cost": not self.measures}
        found = {name: found[name] for name in _LABELS if not absent.get(name)}
        estimates.warn_if_rough("Present value of a lifetime's losses", found["mean"])
        table = {}
        if self.measures:
            totals = losses + np.repeat(samples[..., -1], counts, axis=1)
            table["total_cost"] = _quantiles(totals, self.quantiles)
            del totals
        if min((min(q, 1 - q) for q in self.quantiles), default=1) * share < 1:
            rd.warn("Some quantiles rest on too few lifetimes for their standard errors to hold. Simulate more.")
        passed = np.geomspace(max(found["chance_of_loss"].value, 1 / share), 1 / share, _CURVE)
        values, errors = _quantiles(losses, [*self.quantiles, *(1 - passed)])
        listed, curve = (Estimate(values[rows], errors[rows]) for rows in (slice(-_CURVE), slice(-_CURVE, None)))
        units = dict.fromkeys(("mean", "std", "loss", "total_cost"), "money")
        units |= dict.fromkeys(("chance_of_loss", "knowledge_share"), "fraction")
        conventions = self._sampling_conventions() if sampler.unknowns else {"sampling": "the study has no unknowns"}
        return rd.Result(
            figures=columns(**found),
            tables={
                "quantiles": {"quantile": self.quantiles, **columns(loss=listed, **table)},
                "exceedance": {"probability": passed, **columns(loss=curve)},
            },
            units=with_errors(units),
            labels=with_errors(_LABELS, OF_A_FIGURE)
            | with_errors(
                {"loss": "Present value of losses", "quantiles.total_cost": "With the measures' cost"}, OF_A_COLUMN
            ),
            headline=("mean", "cov", "chance_of_loss", "quantiles"),
            charts=[_chart(curve, passed, found["mean"].value)] if found["mean"].value else [],
            conventions={
                "lifetimes": f"{SCRAMBLES * share:,}, with full repair after every event",
                "losses": "each damage model gives its expected loss for the water that stands in the area",
                **conventions,
                **({"measures taken": ", ".join(self.measures)} if self.measures else {}),
            },
        )

    def _refinement(self, sampler: Sampler, samples: int) -> int:
        """Losses are drawn at the events' levels. Samples and a trend move those about, and then fewer will do."""
        typical, years = sampler.typical, sampler.years
        trend = len(typical.events([typical.study.system], [years[0], years[-1]]).weight) > 1
        return sampler.fine_enough(_EVENTS // samples // (16 if trend else 1), self.measures)

    def _sample(self, counts: rd.Array, refinement: int, engine: rd.Engine, number: int) -> tuple[rd.Array, _Sample]:
        """The losses of one sample's lifetimes, and their summary."""
        systems, cost = {engine.study.economics.start_year: engine.study.system}, 0.0
        if self.measures:
            outlook = taken(engine, self.measures)
            systems, cost = dict(outlook.systems), outlook.cost
        losses, rng = np.zeros(int(counts[number % len(counts)])), engine.rng(f"lifetimes {number}")
        expected = 0.0
        for table, factors in loss_tables(engine, systems, refinement):
            if table.rate * len(factors) * self.lifetimes > _MOST_DRAWS:
                message = f"would take over {_MOST_DRAWS:,.0f} events with a loss"
                raise rd.InputError(rd.Problem("lifetimes", message, "simulate fewer, or check the hazard's rates"))
            table.add_lifetimes(losses, factors, rng)
            expected += float(np.sum(table.mean * factors))
        return losses, _Sample(expected, float(losses.mean()), float(losses.var()), cost)


def _moments(samples: rd.Array, shares: rd.Array) -> dict[str, Estimate]:
    """From each sample's summary, and the shares at which its unknowns were drawn: both by (scramble, point)."""
    expected, means, variances, costs = np.moveaxis(samples, -1, 0)
    centre = means.mean()
    known, own = expected - centre, means - centre
    sums = controls.evened(np.stack([known, known**2, own, own**2 + variances, costs], axis=-1), shares)

    def statistics(pooled: rd.Array) -> list[float]:
        known_shift, known_square, shift, square, cost = pooled.mean(axis=0)
        mean, std = centre + shift, np.sqrt(max(square - shift**2, 0.0))
        return [mean, std, std / mean, np.clip((known_square - known_shift**2) / std**2, 0, 1), mean + cost]

    names = ("mean", "std", "cov", "knowledge_share", "total_cost")
    return dict(zip(names, map(Estimate, *estimates.estimate(sums, statistics)), strict=True))


def _quantiles(values: rd.Array, shares: Sequence[float]) -> Estimate:
    """A scramble has lifetimes enough for quantiles of its own, whose spread gives the error."""
    positive = [np.compress(row > 0, row) for row in values]  # Most lifetimes lose nothing, and need no sorting.

    def of(rows: list[rd.Array]) -> rd.Array:
        size = len(rows) * values.shape[1]
        together = np.concatenate([np.zeros(int(sum(map(len, rows)) < size)), *rows])
        together.sort()
        return estimates.of_sorted(together, shares, size)

    apart, pooled = np.array([of([row]) for row in positive]), of(positive)
    return Estimate(pooled, np.sqrt(np.square(apart - pooled).mean(axis=0) / (SCRAMBLES - 1)))


def _chart(curve: Estimate, passed: rd.Array, mean: float) -> rd.Chart:
    return rd.LineChart(
        title="What floods may cost over one lifetime",
        caption="The chance that the present value of all losses in a lifetime passes an amount.",
        x=rd.Axis("Present value of losses", "money"),
        y=rd.Axis("Chance of more", log=True),
        series=(
            rd.Series("Lifetimes", curve.value, passed),
            rd.Series("Mean", [mean, mean], passed[[0, -1]], style="dashed"),
        ),
    )
