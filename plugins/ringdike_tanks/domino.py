"""The spread of fire from tank to tank, by heat radiation and by burning oil on the water."""

from collections.abc import Mapping
from typing import Literal

import attrs
import numpy as np
from numpy.typing import ArrayLike

import ringdike as rd

Probit = Literal["cozzani-2005", "landucci-2009"]
_PROBITS: Mapping[Probit, tuple[float, float]] = {  # The constant, and the unit of time in seconds.
    "cozzani-2005": (12.54, 1.0),
    "landucci-2009": (9.25, 60.0),
}
_CELLS = 1_000_000


def time_to_failure(heat_flux: ArrayLike, volume: ArrayLike) -> rd.Array:
    """Seconds until an atmospheric tank of `volume` (m³) fails under `heat_flux` (kW/m²).

    de Way (2016), equation 4-6, which is printed without the logarithm of the flux.
    """
    with np.errstate(divide="ignore", over="ignore"):
        return np.exp(9.9 - 1.13 * np.log(heat_flux) - 2.67e-5 * np.asarray(volume))


def escalation_probability(heat_flux: ArrayLike, volume: ArrayLike, probit: Probit) -> rd.Array:
    """The chance that the fire spreads to such a tank: Φ(Y - 5), with Y = constant - 1.847 ln(time to failure)."""
    from scipy.special import ndtr

    constant, unit = _PROBITS[probit]
    with np.errstate(divide="ignore"):
        return ndtr(constant - 1.847 * np.log(time_to_failure(heat_flux, volume) / unit) - 5)


@attrs.frozen(kw_only=True, eq=False)
class Layout:
    """Tanks near a burning one. `flux[i, j]` is the heat flux on tank j while tank i burns."""

    flux: rd.Array
    volume: rd.Array
    engulfment: rd.Array
    first: int
    probit: Probit

    def ignition(self, heat_flux: rd.Array) -> rd.Array:
        """Each tank's chance of catching fire under these fluxes, or else by engulfment."""
        return rd.either(escalation_probability(heat_flux, self.volume, self.probit), self.engulfment)

    @property
    def direct(self) -> rd.Array:
        """Each tank's chance of catching fire from the first alone; zero for the first itself."""
        return np.where(np.arange(len(self.volume)) == self.first, 0.0, self.ignition(self.flux[self.first]))

    @property
    def spreads(self) -> float:
        """The chance that any other tank catches fire."""
        return float(self._any_so_far[-1])

    @property
    def _any_so_far(self) -> rd.Array:
        with np.errstate(divide="ignore"):
            return -np.expm1(np.cumsum(np.log1p(-self.direct)))

    def later(self, samples: int, rng: np.random.Generator) -> tuple[rd.Array, float]:
        """Each tank's chance of catching fire only from later fires, and the standard error of their sum.

        Every tank has one resistance, and the fluxes of all burning tanks add up. Only fires that spread at
        all are sampled, so a rare spread is as accurate as a common one.
        """
        counts, totals = np.zeros(len(self.volume)), []
        if not self.spreads:
            return counts, 0.0
        batches = -(-samples * len(counts) // _CELLS)
        for batch in rd.progress(np.array_split(np.arange(samples), batches), "Fires"):
            caught = self._chain(self._resistances(len(batch), rng))
            counts += caught.sum(axis=0)
            totals.append(caught.sum(axis=1))
        error = np.concatenate(totals).std(ddof=1) / np.sqrt(samples)
        return self.spreads * counts / samples, float(self.spreads * error)

    def _resistances(self, samples: int, rng: np.random.Generator) -> rd.Array:
        """Uniform numbers per (sample, tank), given that at least one lies below its tank's direct chance."""
        direct, index = self.direct, np.arange(len(self.volume))
        lowest = np.searchsorted(self._any_so_far / self.spreads, rng.random((samples, 1)), side="right")
        lower, upper = np.where(index < lowest, direct, 0.0), np.where(index == lowest, direct, 1.0)
        return lower + (upper - lower) * rng.random((samples, len(index)))

    def _chain(self, resistance: rd.Array) -> rd.Array:
        """1 for the tanks that catch fire after the direct ones."""
        from scipy.sparse import csr_array

        new = resistance < self.direct
        burning = new | (np.arange(len(self.volume)) == self.first)
        early, heat = burning.copy(), np.tile(self.flux[self.first], (len(new), 1))
        active = np.arange(len(new))
        while active.size:
            heat[active] += csr_array(new, dtype=float) @ self.flux
            new = (resistance[active] < self.ignition(heat[active])) & ~burning[active]
            burning[active] |= new
            going = new.any(axis=1)
            active, new = active[going], new[going]
        return (burning & ~early).astype(float)
