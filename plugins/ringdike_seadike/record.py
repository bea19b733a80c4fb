"""A record of past losses."""

from collections.abc import Iterator

import numpy as np

import ringdike as rd


@rd.part
class Record(rd.Spec):
    """Past losses: a row for each year, or with `year`, for each flood."""

    year: rd.Column | None = rd.field(
        "Rows of one year add up; years without a row had no loss.", default=None, minimum=0, maximum=9999
    )
    deaths: rd.Column | None = rd.field("Lives lost.", default=None, minimum=0)
    damage: rd.Column | None = rd.field("Damage, in the study's prices.", default=None, unit="money", minimum=0)
    years: int | None = rd.field(
        "How many years it covers, if more than its rows show.", default=None, minimum=2, maximum=10_000
    )

    def check(self) -> Iterator[rd.Problem]:
        losses = self.damage if self.deaths is None else self.deaths
        if losses is None:
            yield rd.Problem((), "holds no losses", "give deaths, damage or both")
        elif self.years is not None and self.years < len(by_year(self, losses)):
            yield rd.Problem("years", "is fewer than its rows cover", f"give at least {len(by_year(self, losses))}")
        elif len(by_year(self, losses)) < 2:
            yield rd.Problem((), "covers a single year, which has no spread", "add rows, or give years")


def by_year(record: Record, losses: rd.Array) -> rd.Array:
    """The loss in each year of the record."""
    index = np.arange(len(losses)) if record.year is None else (np.floor(record.year) - np.floor(record.year.min()))
    return np.bincount(index.astype(int), losses, record.years or 0).astype(float)
