"""Bring a study's money into the portfolio's: first to its price year, then to its currency."""

from collections.abc import Iterator, Mapping

import attrs
import numpy as np

import ringdike as rd


@rd.part
class PriceIndex(rd.Spec):
    """The price level of one currency, on any base. Years are never interpolated."""

    year: rd.Column = rd.field("Calendar year.")
    index: rd.Column = rd.field("The price level in that year.", above=0)

    def check(self) -> Iterator[rd.Problem]:
        if len(np.unique(self.year)) < len(self.year):
            yield rd.Problem("year", "holds a year twice", "give one row per year")

    def at(self, year: int | None) -> float:
        return float(self.index[self.year == year][0])


@attrs.frozen(kw_only=True)
class Conversion:
    """The factors that take a member's money to the portfolio's."""

    extent: float
    inflation: float
    exchange_rate: float

    @property
    def factor(self) -> float:
        return self.extent * self.inflation * self.exchange_rate


@attrs.frozen
class Exchange:
    """The portfolio's units, with the rates and indices that lead to them."""

    units: rd.Units
    rates: Mapping[str, float]
    indices: Mapping[str, PriceIndex]

    def problems(self, member: str, theirs: rd.Units) -> Iterator[rd.Problem]:
        """What is missing to convert a member's money. Paths count from the portfolio's table."""
        ours, currency = self.units, theirs.currency
        if currency != ours.currency and currency not in self.rates:
            remedy = f"add {currency} = what 1 {currency} is worth in {ours.currency} in {ours.price_year}"
            yield rd.Problem("exchange_rates", f'has no rate for {currency}, the currency of "{member}"', remedy)
        if theirs.price_year != ours.price_year:
            known = self.indices[currency].year if currency in self.indices else ()
            if missing := [str(year) for year in (theirs.price_year, ours.price_year) if year not in known]:
                message = f'has no index of {currency} for {" and ".join(missing)}, which "{member}" needs'
                remedy = f"give {currency} = {{ year = [{theirs.price_year}, {ours.price_year}], index = [...] }}"
                yield rd.Problem("price_indices", message, remedy)

    def conversion(self, theirs: rd.Units, extent: float | None) -> Conversion:
        """The factors for a member whose money has no problems."""
        ours, inflation = self.units, 1.0
        if theirs.price_year != ours.price_year:
            index = self.indices[theirs.currency]
            inflation = index.at(ours.price_year) / index.at(theirs.price_year)
        rate = 1.0 if theirs.currency == ours.currency else self.rates[theirs.currency]
        return Conversion(extent=1.0 if extent is None else extent, inflation=inflation, exchange_rate=rate)
