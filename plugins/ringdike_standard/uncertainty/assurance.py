"""The analysis `assurance`: how sure it is that the system meets a target."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.typing import NDArray

import ringdike as rd
from ringdike_standard.uncertainty import estimates
from ringdike_standard.uncertainty.estimates import OF_A_COLUMN, OF_A_FIGURE, Estimate, columns, with_errors
from ringdike_standard.uncertainty.sampling import Sampling, taken


@rd.part
class Assurance(Sampling):
    """The chance, given what is not known, that the annual failure probability is at most a target."""

    kind = "assurance"
    target: float | None = rd.field(
        "The highest failure probability allowed; default the standard's.",
        default=None,
        unit="1/year",
        above=0,
        below=1,
    )
    year: int | None = rd.field("The year from which it holds; default the standard's, or start_year.", default=None)

    def _own_problems(self, study: rd.Study) -> Iterator[rd.Problem]:
        if self.target is None and study.standard is None:
            yield rd.Problem("target", "is missing", "give a failure probability here, or under [standard]")
        yield from study.economics.year_problems(self._from_year(study))

    def _from_year(self, study: rd.Study) -> int | None:
        if self.year is not None or study.standard is None or study.standard.from_year is None:
            return self.year
        return max(study.standard.from_year, study.economics.start_year)

    def _limit(self, study: rd.Study) -> float:
        return study.standard.failure_probability if self.target is None and study.standard else self.target or 0.0

    def _sample(self, years: int, now: int, engine: rd.Engine, number: int) -> tuple[float, NDArray[np.bool_]]:
        annual = taken(engine, self.measures).annual
        standard = rd.Standard(failure_probability=self._limit(engine.study))
        return annual.failure_probability[now], ~standard.exceeded(annual.years, annual.failure_probability)[:years]

    def run(self, engine: rd.Engine) -> rd.Result:
        sampler = self._sampler(engine)
        years, year, points = sampler.years, sampler.year(self._from_year(engine.study)), sampler.points(self.samples)
        now, target = years.index(year), self._limit(engine.study)
        probabilities, flags = zip(*sampler.each(partial(self._sample, len(years), now), points), strict=True)
        meets = np.reshape(flags, (*points.shape[:2], len(years)))
        yearly = estimates.chance(meets)
        found = {
            "assurance": Estimate(yearly.value[now], yearly.error[now]),
            "assurance_throughout": estimates.chance(meets[..., now:].all(axis=-1)),
            "failure_probability": estimates.mean(np.reshape(probabilities, points.shape[:2])),
        }
        labels = {
            "assurance": f"Assurance in {year}",
            "assurance_throughout": f"Assurance in every year from {year} to {years[-1]}",
            "failure_probability": f"Failure probability in {year}, mean",
        }
        chart = rd.LineChart(
            title="Assurance by year",
            caption=f"The chance that the failure probability is at most {target:.3g} a year.",
            x=rd.Axis("Year"),
            y=rd.Axis("Assurance", "fraction"),
            series=(rd.Series("Assurance", years, yearly.value),),
        )
        return rd.Result(
            figures={"target": target, **columns(**found)},
            tables={"years": {"year": years, **columns(assurance=yearly)}},
            units=with_errors(dict.fromkeys(labels, "fraction") | {"failure_probability": "1/year"})
            | {"target": "1/year"},
            labels=with_errors(labels, OF_A_FIGURE) | with_errors({"years.assurance": "Assurance"}, OF_A_COLUMN),
            headline=("assurance", "assurance_throughout"),
            charts=(chart,),
            conventions=self._sampling_conventions(),
        )
