"""A hazard fitted to a record of annual maxima."""

import functools
from collections.abc import Iterator, Mapping
from typing import Literal

import numpy as np

import ringdike as rd
from ringdike.distributions import GEV
from ringdike_standard.hazards import ExtremeValueHazard

_FEWEST = 10
_SHORT = 30


def log_likelihood(sample: rd.Array, location: float, scale: float, shape: float) -> float:
    """Of a GEV distribution; Coles (2001), equations 3.7 and 3.9."""
    reduced = (sample - location) / scale
    if abs(shape) > 1e-9:
        if (shape * reduced <= -1).any():
            return -np.inf
        reduced = np.log1p(shape * reduced) / shape
    with np.errstate(over="ignore"):
        return float(-(np.log(scale) + (1 + shape) * reduced + np.exp(-reduced)).sum())


@functools.lru_cache(maxsize=32)
def _maximum_likelihood(values: bytes, with_shape: bool) -> GEV | None:
    """The fit, or None where the likelihood has no regular maximum (a shape at -1 or 1, or beyond)."""
    from scipy.optimize import minimize

    sample = np.frombuffer(values)
    mean, std = sample.mean(), sample.std()
    standard = (sample - mean) / std

    def cost(guess: rd.Array) -> float:
        shape = guess[2] if with_shape else 0.0
        return min(-log_likelihood(standard, guess[0], np.exp(guess[1]), shape), 1e300) if abs(shape) < 1 else 1e300

    start = np.array([-0.45, np.log(0.78), 0.0][: 2 + with_shape])  # The Gumbel with these moments.
    simplex = np.vstack([start, start + 0.1 * np.eye(len(start))])
    options = {"xatol": 1e-9, "fatol": 1e-10, "maxiter": 5000, "maxfev": 10000, "initial_simplex": simplex}
    found = minimize(cost, start, method="Nelder-Mead", options=options)
    shape = float(found.x[2]) if with_shape else 0.0
    if not found.success or abs(shape) > 0.99:
        return None
    return GEV(location=float(mean + std * found.x[0]), scale=float(std * np.exp(found.x[1])), shape=shape)


@rd.part
class AnnualMaxima(ExtremeValueHazard):
    """A GEV or Gumbel distribution, fitted by maximum likelihood to a record of annual maximum levels."""

    kind = "annual-maxima"
    source = "Coles (2001), An Introduction to Statistical Modeling of Extreme Values, section 3.3"
    level: rd.Column = rd.field("The maximum of each year, without a trend.", unit="length")
    family: Literal["gev", "gumbel"] = rd.field("The distribution to fit.", default="gev")

    def check(self) -> Iterator[rd.Problem]:
        if len(self.level) < _FEWEST or len(np.unique(self.level)) < 4:
            yield rd.Problem("level", "holds too few different values for a fit", f"give at least {_FEWEST} years")
        elif self._fit is None:
            remedy = 'look for outliers and for codes such as -999, or set family = "gumbel"'
            yield rd.Problem("level", "has no maximum-likelihood fit with a shape between -1 and 1", remedy)

    @functools.cached_property
    def _fit(self) -> GEV | None:
        return _maximum_likelihood(np.sort(self.level).tobytes(), self.family == "gev")

    @property
    def distribution(self) -> GEV:
        """The fitted distribution."""
        assert self._fit is not None
        return self._fit

    @property
    def log_likelihood(self) -> float:
        """Of the record, in metres, under the fitted distribution."""
        fit = self.distribution
        return log_likelihood(self.level, fit.location, fit.scale, fit.shape)

    def events(self, context: rd.Context, grid: rd.Grid) -> rd.Events:
        if len(self.level) < _SHORT:
            rd.warn(f"The hazard is fitted to only {len(self.level)} years, so its rare levels are very uncertain.")
        return super().events(context, grid)

    def conventions(self) -> Mapping[str, str]:
        fit = self.distribution
        values = f"location {fit.location:.5g} m, scale {fit.scale:.5g} m, shape {fit.shape:.4g}"
        return {"fit": f"{self.family} by maximum likelihood to {len(self.level)} years, with {values}"}
