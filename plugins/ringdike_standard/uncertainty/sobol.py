"""The analysis `sobol`: which unknown causes how much of a figure's variance."""

import numpy as np

import ringdike as rd
from ringdike_standard.uncertainty import estimates
from ringdike_standard.uncertainty.estimates import OF_A_COLUMN, OF_A_FIGURE, Estimate, columns, with_errors
from ringdike_standard.uncertainty.sampling import samples_field
from ringdike_standard.uncertainty.sensitivity import Sensitivity
from ringdike_standard.uncertainty.unknowns import MOST_BARS, short_names

_ROUGH = 0.1


def sobol_indices(values: rd.Array) -> rd.Array:
    """First-order and total indices, as (2, factor), by Saltelli et al. (2010), Table 2 (b) and (f).

    The columns of `values` hold the figure at points A, at independent points B, and then at A with each
    factor in turn taken from B.
    """
    centred = values - values[:, :2].mean()
    change = centred[:, 2:] - centred[:, :1]
    return np.array([(centred[:, 1:2] * change).mean(axis=0), (change**2).mean(axis=0) / 2]) / centred[:, :2].var()


@rd.part
class Sobol(Sensitivity):
    """The share of a figure's variance that each unknown causes alone (first order), and with others (total)."""

    kind = "sobol"
    source = "Saltelli et al. (2010), Variance based sensitivity analysis of model output"
    samples: int = samples_field("Draws; the study is run this often for each unknown and group, and twice more.", 512)

    def run(self, engine: rd.Engine) -> rd.Result:
        sampler = self._sampler(engine)
        target, paths = self._target(sampler), [each.path for each in sampler.unknowns]
        figure, factors = target.figure(sampler.typical), {**{path: (path,) for path in paths}, **self.groups}
        first, second = np.split(sampler.points(self.samples, copies=2), 2, axis=-1)
        designs = (np.where(np.isin(paths, swapped), second, first) for swapped in ((), paths, *factors.values()))
        values = np.stack([np.reshape(sampler.each(target, each), first.shape[:2]) for each in designs], axis=-1)
        if np.ptp(values) <= 1e-9 * np.abs(values).max():
            rd.warn(f"No unknown changes {self.figure}, so it has no Sobol indices.")
            values = np.full(values.shape, values.mean())
        indices, errors = estimates.estimate(values, sobol_indices)
        if np.any(errors > _ROUGH):
            rd.warn(f"Sobol indices of {self.figure} have standard errors up to {errors.max():.2f}. Take more samples.")
        order = np.argsort(-indices[1], kind="stable")
        names, (alone, total) = (
            np.array(list(factors))[order].tolist(),
            map(Estimate, indices[:, order], errors[:, order]),
        )
        chart = rd.BarChart(
            title=f"Which unknown matters most: {figure.label[:1].lower()}{figure.label[1:]}",
            caption="First order: what knowing this unknown removes. Total: what is left if only it stays unknown.",
            axis=rd.Axis("Share of the variance", "fraction"),
            categories=tuple(short_names(names).values())[:MOST_BARS],
            bars=(rd.Bars("First order", alone.value[:MOST_BARS]), rd.Bars("Total", total.value[:MOST_BARS])),
        )
        labels = {"mean": f"{figure.label}, mean", "std": f"{figure.label}, standard deviation"}
        return rd.Result(
            figures=columns(
                mean=estimates.estimate(values[..., :2], np.mean), std=estimates.estimate(values[..., :2], np.std)
            ),
            tables={"indices": {"uncertain": names, **columns(first_order=alone, total=total)}},
            units=with_errors(dict.fromkeys(labels, figure.unit)),
            labels=with_errors(labels, OF_A_FIGURE)
            | with_errors({"first_order": "First order", "total": "Total"}, OF_A_COLUMN),
            headline=("mean", "std", "indices"),
            charts=(chart,) if np.isfinite(indices).all() else (),
            conventions=self._sampling_conventions(indices="not clipped: one near zero may come out slightly negative"),
        )
