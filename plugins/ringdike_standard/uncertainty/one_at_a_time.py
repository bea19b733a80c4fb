"""The analysis `one-at-a-time`: what each unknown does to a figure while the others stay as written."""

from collections.abc import Collection, Iterator

import numpy as np

import ringdike as rd
from ringdike_standard.risk_figures import Figure
from ringdike_standard.uncertainty import estimates
from ringdike_standard.uncertainty.estimates import OF_A_COLUMN, OF_A_FIGURE, Estimate, columns, with_errors
from ringdike_standard.uncertainty.sampling import Sampler, samples_field
from ringdike_standard.uncertainty.sensitivity import Sensitivity, Target
from ringdike_standard.uncertainty.unknowns import MOST_BARS, level_errors, short_names


@rd.part
class OneAtATime(Sensitivity):
    """The mean of a figure with one unknown at a time, over its value with none; and a tornado chart."""

    kind = "one-at-a-time"
    source = "de Way (2016), MSc thesis on the flood risk of an outer-dike industrial area, Table 3-1"
    samples: int = samples_field("Draws for each row.", 256)
    band: float = rd.field("The tornado spans this middle share of each unknown.", default=0.9, above=0, maximum=0.9999)

    def _paths(self, study: rd.Study) -> list[str]:
        """A level error that is drawn yearly gets a row too, although it is integrated and not sampled."""
        return [*(path for path, _ in level_errors(study)), *study.uncertainty]

    def _needs_unknowns(self, study: rd.Study) -> bool:
        return not self._paths(study)

    def run(self, engine: rd.Engine) -> rd.Result:
        sampler, paths = self._sampler(engine), self._paths(engine.study)
        target, points = self._target(sampler), sampler.points(self.samples)
        no_errors = {path: 0.0 for path, _ in level_errors(engine.study)}
        figure = target.figure(rd.Engine(engine.study.changed(no_errors)))
        rows = {**{path: (path,) for path in paths}, **self.groups, "all": paths}
        found = [_mean(sampler, target, points, varying, no_errors) for varying in rows.values()]
        if figure.name != "npv":  # A difference, which may well be near zero.
            estimates.warn_if_rough(figure.label, found[-1])
        means = Estimate(*np.transpose(found))
        reference = figure.value or np.nan
        ratios = Estimate(means.value / reference, means.error / abs(reference))
        swings = self._swings(sampler, target, no_errors)
        labels = {"mean": "Mean with all unknowns", "ratio": "Mean with all unknowns over the reference"}
        low, high = (f"{50 * (1 + side * self.band):.6g}%" for side in (-1, 1))
        return rd.Result(
            figures={
                "reference": figure.value,
                **columns(mean=found[-1], ratio=Estimate(ratios.value[-1], ratios.error[-1])),
            },
            tables={"ratios": {"uncertain": list(rows), **columns(mean=means, ratio=ratios)}}
            | ({"tornado": swings} if sampler.unknowns else {}),
            units=with_errors({"mean": figure.unit}) | dict.fromkeys(("reference", "at_low", "at_high"), figure.unit),
            labels=with_errors(labels, OF_A_FIGURE)
            | with_errors({"ratios.mean": "Mean", "ratios.ratio": "Ratio"}, OF_A_COLUMN)
            | {"reference": f"{figure.label}, reference", "low": f"Its {low} value", "high": f"Its {high} value"},
            headline=("reference", "ratio", "ratios"),
            charts=_charts(figure, list(rows), ratios.value, swings, low, high),
            conventions=self._sampling_conventions(reference="every unknown as written, and no level error"),
        )

    def _swings(self, sampler: Sampler, target: Target, fixed: dict[str, float]) -> dict[str, list[object]]:
        """The figure with each unknown at either end of its band, widest first. Values are in the study's units."""
        unknowns, study = sampler.unknowns, sampler.study
        ends = [each.at([(1 - self.band) / 2, (1 + self.band) / 2]) for each in unknowns]
        points = np.tile([each.written for each in unknowns], (len(unknowns), 2, 1))
        for index, pair in enumerate(ends):
            points[index, :, index] = pair
        found = np.reshape(sampler.each(target, points, fixed), (-1, 2))
        table: dict[str, list[object]] = {key: [] for key in ("uncertain", "unit", "low", "high", "at_low", "at_high")}
        for index in np.argsort(-np.ptp(found, axis=1), kind="stable"):
            unit = study.value(unknowns[index].path)[1]
            row = unknowns[index].path, study.units.label(unit), *ends[index] / study.units.scale(unit), *found[index]
            for column, cell in zip(table.values(), row, strict=True):
                column.append(cell)
        return table


def _mean(
    sampler: Sampler, target: Target, points: rd.Array, varying: Collection[str], no_errors: dict[str, float]
) -> Estimate:
    fixed = {path: value for path, value in no_errors.items() if path not in varying}
    drawn = [each.path in varying for each in sampler.unknowns]
    if not any(drawn):
        written = {each.path: each.written for each in sampler.unknowns}
        return Estimate(target(rd.Engine(sampler.study.changed(fixed | written, length="m"))), 0.0)
    values = np.where(drawn, points, [each.written for each in sampler.unknowns])
    return estimates.mean(np.reshape(sampler.each(target, values, fixed), points.shape[:2]))


def _charts(
    figure: Figure, rows: list[str], ratios: rd.Array, swings: dict[str, list[object]], low: str, high: str
) -> Iterator[rd.Chart]:
    names = short_names(rows)
    if shown := swings["uncertain"][:MOST_BARS]:
        start = [figure.value] * len(shown)
        yield rd.BarChart(
            title="Tornado: what each unknown can do on its own",
            caption="One unknown goes to a low and a high value while the others stay as written.",
            axis=rd.Axis(figure.label, figure.unit),
            categories=tuple(names[str(path)] for path in shown),
            bars=(
                rd.Bars(f"At its {low} value", swings["at_low"][:MOST_BARS], start=start),
                rd.Bars(f"At its {high} value", swings["at_high"][:MOST_BARS], start=start),
            ),
            overlay=True,
            reference=figure.value,
        )
    if figure.value:
        order = np.argsort(-np.abs(ratios - 1), kind="stable")[:MOST_BARS]
        yield rd.BarChart(
            title="What each unknown does to the mean",
            caption="An unknown shifts the mean where the figure bends with it, or where it is not centred as written.",
            axis=rd.Axis("Mean over the reference"),
            categories=tuple(names[rows[index]] for index in order),
            bars=(rd.Bars("Ratio", ratios[order], start=np.ones(len(order))),),
            reference=1.0,
        )
