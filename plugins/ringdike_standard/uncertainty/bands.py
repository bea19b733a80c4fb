"""The analysis `bands`: how far each figure of the risk, and each measure's worth, may be off."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

import ringdike as rd
from ringdike_standard import risk_figures
from ringdike_standard.appraisal import unknown_measures
from ringdike_standard.risk import Risk
from ringdike_standard.risk_figures import Figure
from ringdike_standard.uncertainty import estimates, figures
from ringdike_standard.uncertainty.estimates import OF_A_COLUMN, OF_A_FIGURE, SCRAMBLES, Estimate, columns, with_errors
from ringdike_standard.uncertainty.sampling import Sampler, Sampling, taken

_LEADING = ("failure_probability", "expected_annual_damage", "present_value_risk")
_STATISTICS = ("mean", "lower", "median", "upper")
_MOST_YEARS = 100  # Rows of the tables by year.
_TAIL_SAMPLES, _WORTH_SAMPLES = 512, 256  # For the dear figures, of each 4,096 or fewer; more for a wide band.
Table = dict[str, Any]


@rd.part
class Bands(Sampling, Risk):
    """The mean, the median and a band for every figure of `risk`, and for what each measure is worth."""

    kind = "bands"
    band: float = rd.field("The chance that the band holds the true figure.", default=0.9, above=0, below=1)
    appraise: tuple[str, ...] | None = rd.field(
        "Measures to appraise one by one. Without this or `measures`: all, on a part of the samples.",
        default=None,
    )

    def _own_problems(self, study: rd.Study) -> Iterator[rd.Problem]:
        yield from unknown_measures(study, self.appraise or (), "appraise")
        yield from study.economics.year_problems(self.year)
        if estimates.rounded_up(self.samples) < _fewest(self.band):
            remedy = f"take {_fewest(self.band):,} samples or more, or a narrower band"
            yield rd.Problem("band", "leaves too few samples outside it", remedy)

    def run(self, engine: rd.Engine) -> rd.Result:
        study = engine.study
        singles = study.measures if self.appraise is None and not self.measures else self.appraise or ()
        packages: dict[str, Sequence[str]] = {name: (name,) for name in singles}
        if self.measures:
            packages[" + ".join(self.measures)] = self.measures
        sampler = self._sampler(engine, *packages.values())
        points = sampler.points(self.samples)
        question = _question(self, sampler, packages, points.shape[1])
        named = question.named(sampler.typical, 0)[0]
        samples = sampler.each(question, points)
        values = {key: _by_scramble([sample[key] for sample in samples if key in sample]) for key in samples[0]}
        risk = named["expected"] + named["tail"]
        found = [self._summary(values[key]) for key in ("expected", "tail")]
        tables = {
            "bands": _described(study, risk) | {key: np.concatenate([each[key] for each in found]) for key in found[0]},
            **self._measures(study, packages, named["worth"], values["worth"]),
            "failure_probability_by_year": {"year": question.years, **self._summary(values["failure"])},
            "damage_by_year": {"year": question.years, **self._summary(values["damage"])},
            "return_periods": {"return_period": self.return_periods, **self._summary(values["return_periods"])},
        }
        means = {
            figure.name: Estimate(mean, error)
            for figure, mean, error in zip(risk, tables["bands"]["mean"], tables["bands"]["mean_error"], strict=True)
            if figure.name in _LEADING
        }
        labels = {figure.name: f"{figure.label}, mean" for figure in risk if figure.name in means}
        for name, mean in means.items():
            estimates.warn_if_rough(labels[name].removesuffix(", mean"), mean)
        by_table = {"failure_probability_by_year": "1/year", "damage_by_year": "money/year", "return_periods": "money"}
        units = {f"{table}.{name}": unit for table, unit in by_table.items() for name in _STATISTICS}
        units |= {figure.name: figure.unit for figure in risk if figure.name in means} | {"chance": "fraction"}
        ends = {"lower": f"{50 * (1 - self.band):.6g}%", "upper": f"{50 * (1 + self.band):.6g}%"}
        return rd.Result(
            figures=columns(**means),
            tables=tables,
            units=with_errors(units) | {"return_period": "year"},
            labels=with_errors(labels, OF_A_FIGURE)
            | with_errors({"mean": "Mean", "median": "Median", "chance": "Chance that it pays", **ends}, OF_A_COLUMN)
            | {"pays": "Whether a measure pays", "return_periods": "Loss by return period"},
            headline=(*means, *(name for name in ("bands", "measures", "pays") if name in tables)),
            charts=self._charts(tables, question.year),
            conventions=self._sampling_conventions(
                bands="knowledge uncertainty only; chance from year to year is integrated within each sample",
                tail_figures=f"those from the distribution of a year's loss use {SCRAMBLES * question.tail:,} samples",
                **({"worth_of_measures": f"from {SCRAMBLES * question.worth:,} samples"} if packages else {}),
            ),
        )

    def _summary(self, values: rd.Array) -> Table:
        value, error = estimates.quantiles(values, [(1 - self.band) / 2, 0.5, (1 + self.band) / 2])
        quantiles = {name: Estimate(*pair) for name, *pair in zip(_STATISTICS[1:], value, error, strict=True)}
        return columns(mean=estimates.mean(values), **quantiles)

    def _measures(
        self, study: rd.Study, packages: Mapping[str, object], named: list[Figure], values: rd.Array
    ) -> dict[str, Table]:
        if not packages:
            return {}
        names = [name for name in packages for _ in range(len(named) // len(packages))]
        npv = values[..., [figure.name == "npv" for figure in named]]
        return {
            "measures": {"measure": names, **_described(study, named), **self._summary(values)},
            "pays": {"measure": list(packages), **columns(chance=estimates.chance(npv > 0))},
        }

    def _charts(self, tables: Mapping[str, Table], year: int) -> Iterator[rd.Chart]:
        band = f"{self.band * 100:.6g}% band"
        for name, title, x, y in (
            ("failure_probability_by_year", "Failure probability", rd.Axis("Year"), rd.Axis("", "1/year", log=True)),
            ("damage_by_year", "Expected annual damage", rd.Axis("Year"), rd.Axis("", "money/year")),
            ("return_periods", f"Loss in {year}", rd.Axis("Return period", "year", log=True), rd.Axis("", "money")),
        ):
            table = tables[name]
            at = next(iter(table.values()))
            if np.any(table["mean"]):
                yield rd.LineChart(
                    title=f"{title}, with its {band}",
                    caption="The band shows what is not known, not the chance of a bad year.",
                    x=x,
                    y=attrs.evolve(y, label=title),
                    series=(
                        rd.Series(band, at, table["lower"], upper=table["upper"], style="band"),
                        rd.Series("Mean", at, table["mean"]),
                        rd.Series("Median", at, table["median"], style="dashed"),
                    ),
                )
        if "measures" in tables:
            table = tables["measures"]
            npv = np.equal(table["figure"], "npv")
            yield rd.BarChart(
                title=f"Net present value of the measures, with its {band}",
                caption="Each sample values a measure and doing nothing with the same unknowns.",
                axis=rd.Axis("Net present value", "money"),
                categories=tuple(tables["pays"]["measure"]),
                bars=(
                    rd.Bars(band, table["upper"][npv], start=table["lower"][npv]),
                    rd.Bars("Mean", table["mean"][npv], style="points"),
                ),
                reference=0.0,
            )


@attrs.frozen(kw_only=True, eq=False)
class _Question:
    """What is asked of every sample. Of `each` scramble's points, the first `tail` and `worth` get those figures."""

    bands: Bands
    packages: Mapping[str, Sequence[str]]
    year: int
    years: Sequence[int]
    rows: slice
    beyond: bool
    refinement: int
    each: int
    tail: int
    worth: int

    def named(self, engine: rd.Engine, point: int) -> tuple[dict[str, list[Figure]], dict[str, rd.Array]]:
        """A sample's figures and its curves, in groups."""
        bands, economics, rows = self.bands, engine.study.economics, self.rows
        outlook = taken(engine, bands.measures)
        named = {"expected": list(figures.expected(engine, outlook, self.year, bands.periods))}
        if point < self.worth:
            others = (outlook if names == bands.measures else taken(engine, names) for names in self.packages.values())
            named["worth"] = [figure for other in others for figure in figures.worth(engine, other)]
        if self.beyond:
            named["expected"] += risk_figures.beyond_table(economics, outlook.annual, self.year)
        curves = {"failure": outlook.annual.failure_probability[rows], "damage": outlook.annual.damage[rows]}
        if point < self.tail:
            losses = figures.losses(engine, outlook, self.year, self.refinement)
            named["tail"] = list(risk_figures.of_the_tail(losses, bands.confidence))
            curves["return_periods"] = losses.at_return_period(bands.return_periods)
        return named, curves

    def __call__(self, engine: rd.Engine, number: int) -> dict[str, rd.Array]:
        named, curves = self.named(engine, number % self.each)
        return {key: np.array([figure.value for figure in group], float) for key, group in named.items()} | curves


def _question(bands: Bands, sampler: Sampler, packages: Mapping[str, Sequence[str]], each: int) -> _Question:
    years, typical = sampler.years, sampler.typical
    rows = slice(0, len(years), math.ceil(len(years) / _MOST_YEARS))

    def part(samples: int) -> int:
        least = max(samples, estimates.rounded_up(_fewest(bands.band))) // SCRAMBLES
        return min(each, max(each * samples // 4096, least))

    return _Question(
        bands=bands,
        packages=packages,
        year=sampler.year(bands.year),
        years=years[rows],
        rows=rows,
        beyond=typical.events([typical.study.system], years[:1]).beyond is not None,
        refinement=sampler.fine_enough(figures.tail_events(sampler.study), bands.measures),
        each=each,
        tail=part(_TAIL_SAMPLES),
        worth=part(_WORTH_SAMPLES) if bands.appraise is None and not bands.measures else each,
    )


def _fewest(band: float) -> int:
    """The samples that leave two on either side of a band."""
    return math.ceil(4 / (1 - band))


def _by_scramble(rows: list[rd.Array]) -> rd.Array:
    return np.reshape(rows, (SCRAMBLES, len(rows) // SCRAMBLES, len(rows[0])))


def _described(study: rd.Study, named: Sequence[Figure]) -> Table:
    """The first columns of a table whose rows differ in unit. None of these units holds a length."""
    return {
        "figure": [figure.name for figure in named],
        "unit": ["" if figure.unit == "fraction" else study.units.label(figure.unit) for figure in named],
    }
