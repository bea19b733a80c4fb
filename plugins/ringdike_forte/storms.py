"""The hazard: a set of storms, each with rain and a hydrograph per reach, and a stratified bias on its surge."""

import functools
from collections.abc import Collection, Iterator, Mapping
from statistics import NormalDist
from typing import Literal

import numpy as np

import ringdike as rd
from ringdike_forte.hydrographs import HOUR, Hydrograph, Trapezoid, trapezoids

SOURCE = "Ayyub, Foster, McGill and Jones (2009), Natural Hazards Review 10(2), 54-67"
_MOST_LEVELS = 100_000_000


def bias_factors(log_std: float, strata: int, value: Literal["mean", "median"] = "mean") -> rd.Array:
    """A lognormal factor of median 1, in equally likely strata: the mean or the median of each."""
    normal = NormalDist()
    if value == "median":
        return np.exp([log_std * normal.inv_cdf((k + 0.5) / strata) for k in range(strata)])
    below = [normal.cdf(normal.inv_cdf(k / strata) - log_std) for k in range(1, strata)]
    return strata * np.exp(log_std**2 / 2) * np.diff([0.0, *below, 1.0])


@rd.part
class TimeSeries(rd.Spec):
    """Hydrographs as a table, with a row for each instant of each storm."""

    storm: rd.Column = rd.field("The storm's number.")
    time: rd.Column = rd.field("The instant, from any origin.", unit="hour")
    sites: Mapping[str, rd.Column] = rd.field("The water level at each named site.", unit="length")

    def check(self) -> Iterator[rd.Problem]:
        if not self.sites:
            yield rd.Problem("sites", "is empty", 'give a column of levels for each reach, headed "sites.NAME"')
        order = np.lexsort((self.time, self.storm))
        repeats = (np.diff(self.storm[order]) == 0) & (np.diff(self.time[order]) == 0)
        for row in order[1:][repeats][:10]:
            yield rd.Problem(("time", int(row)), "comes twice in its storm", "give one row per storm and instant")
        _, first, counts = np.unique(self.storm, return_index=True, return_counts=True)
        for row in first[counts < 2][:10]:
            yield rd.Problem(("storm", int(row)), "has only one instant", "give at least two")


def _recorded(series: TimeSeries, storms: rd.Array) -> dict[str, Hydrograph]:
    """Per site, those of these storms. The shorter ones repeat their last instant."""
    order = np.lexsort((series.time, series.storm))
    first, end = (np.searchsorted(series.storm[order], storms, side) for side in ("left", "right"))
    rows = order[np.minimum(first + np.arange((end - first).max())[:, None, None], end - 1)]
    time = (series.time[rows] - series.time[rows[0]]) * HOUR
    time = time[..., :1] if (time == time[..., :1]).all() else time
    return {site: Hydrograph(time, level[rows]) for site, level in series.sites.items()}


@rd.part
class Storms(rd.RisingHazard):
    """Storms that occur independently, each at its own rate, with a hydrograph per reach and rain per subbasin."""

    kind = "forte.storms"
    source = SOURCE
    rate: rd.Column = rd.field("How often the storm occurs (not: is exceeded).", unit="1/year", minimum=0)
    storm: rd.Column | None = rd.field("Its number; 1, 2, ... if absent.", default=None)
    level: rd.Column | None = rd.field("Its peak level, wherever no site says otherwise.", default=None, unit="length")
    sites: Mapping[str, rd.Column] = rd.field("Its peak level at each named site.", factory=dict, unit="length")
    rain: Mapping[str, rd.Column] = rd.field(
        "Its mean volume of rain in each named subbasin.", factory=dict, unit="length^3", minimum=0
    )
    shape: Trapezoid = rd.field("The hydrograph wherever only a peak is given.", factory=Trapezoid)
    series: TimeSeries | None = rd.field("Whole hydrographs, for other sites.", default=None)
    base: float = rd.field("The level without a storm, from which the surge counts.", default=0.0, unit="length")
    bias: float = rd.field(
        "Log standard deviation of a factor of median 1 on the surge.", default=0.0, minimum=0, maximum=2
    )
    strata: int = rd.field("The equally likely values that stand for that factor.", default=10, minimum=1, maximum=1000)
    stratum_value: Literal["mean", "median"] = rd.field("The value that stands for a stratum.", default="mean")
    bias_at_sites: Literal["shared", "shuffled"] = rd.field(
        "All sites are in the same stratum; or each has the strata in a random order of its own, as if independent.",
        default="shared",
    )

    def check(self) -> Iterator[rd.Problem]:
        if not self._peaks and self.series is None:
            yield rd.Problem("sites", "is missing", "give the storms' peak levels per site, or a series")
        if not self.rate.any():
            yield rd.Problem("rate", "is zero for every storm", "give rates per year")
        if len(np.unique(self._numbers)) < len(self.rate):
            yield rd.Problem("storm", "holds a number twice", "give each storm its own")
        for site, peak in self._peaks.items():
            for row in np.flatnonzero(peak < self.base)[:1]:
                path = ("sites", site, int(row)) if site else ("level", int(row))
                yield rd.Problem(path, "lies below base", "set base to the level without a storm, in the same datum")
        levels = 4 * len(self._peaks) * len(self.rate)
        if self.series is not None:
            yield from self._series_problems(self.series)
            longest = np.unique(self.series.storm, return_counts=True)[1].max()
            levels += len(self.series.sites) * len(self.rate) * longest
        if levels * self._strata > _MOST_LEVELS:
            message = f"has over {_MOST_LEVELS:,} levels in the hydrographs of all its strata"
            yield rd.Problem((), message, "use fewer strata, or thin the series")

    def _series_problems(self, series: TimeSeries) -> Iterator[rd.Problem]:
        for number in np.setdiff1d(self._numbers, series.storm)[:10]:
            yield rd.Problem("series", f"has no rows for storm {number:g}", "add them, or remove that storm")
        for number in np.setdiff1d(series.storm, self._numbers)[:10]:
            yield rd.Problem("series", f"has rows for storm {number:g}, which has no rate", "give it one, if only 0")
        for site in sorted(series.sites.keys() & self.sites.keys()):
            yield rd.Problem(("sites", site), "has a series too", "keep either its peaks or its series")

    def provides(self) -> Mapping[str, Collection[str]]:
        loads: dict[str, tuple[str, ...]] = {"": ("storm", "stratum")}
        for site in (*self._peaks, *(self.series.sites if self.series else ())):
            loads[site] = (*loads.get(site, ()), "level", "hydrograph", "time")
        for site in self.rain:
            loads[site] = (*loads.get(site, ()), "rain")
        return loads

    def events(self, context: rd.Context, grid: rd.Grid) -> rd.Events:
        shift, strata = self.shift(context), np.arange(1.0, self._strata + 1)
        loads = {"": {"storm": self._each(self._numbers), "stratum": np.tile(strata, (1, len(self.rate)))}}
        for site, each in self._hydrographs(context).items():
            level = each.level + shift if shift.any() or len(shift) > 1 else each.level
            loads.setdefault(site, {}).update(level=level.max(axis=0), hydrograph=level, time=each.time)
        for site, rain in self.rain.items():
            loads.setdefault(site, {})["rain"] = self._each(rain)
        return rd.Events(weight=self._each(self.rate) / self._strata, loads=loads, basis="poisson")

    @property
    def _strata(self) -> int:
        return self.strata if self.bias else 1

    @property
    def _numbers(self) -> rd.Array:
        return np.arange(1.0, len(self.rate) + 1) if self.storm is None else self.storm

    @property
    def _peaks(self) -> Mapping[str, rd.Array]:
        return {**({} if self.level is None else {"": self.level}), **self.sites}

    def _each(self, per_storm: rd.Array) -> rd.Array:
        """A value per storm as one per event."""
        return np.repeat(np.atleast_2d(per_storm), self._strata, axis=-1)

    def _hydrographs(self, context: rd.Context) -> Mapping[str, Hydrograph]:
        """Per site and event, with the bias and before any rise."""
        factors = np.tile(bias_factors(self.bias, self._strata, self.stratum_value), (len(self.rate), 1))
        biased = {}
        for site, each in self._given.items():
            own = factors if self.bias_at_sites == "shared" else context.rng(f"bias {site}").permuted(factors, axis=1)
            time = each.time if each.time.shape[-1] == 1 else self._each(each.time)
            biased[site] = Hydrograph(time, self.base + own.ravel() * (self._each(each.level) - self.base))
        return biased

    @functools.cached_property
    def _given(self) -> Mapping[str, Hydrograph]:
        """Per site and storm."""
        given = {site: trapezoids(self.shape, self.base, peak) for site, peak in self._peaks.items()}
        return given | (_recorded(self.series, self._numbers) if self.series else {})
