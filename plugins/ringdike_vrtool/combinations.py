"""The options of one section: combinations of variants, with their life-cycle costs and probabilities."""

import functools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

import ringdike as rd
from ringdike.options import Option
from ringdike_vrtool.effects import Effect, strengthened
from ringdike_vrtool.measures import Custom, Reinforcement, RenewRevetment, changes, is_idle
from ringdike_vrtool.mechanisms import Mechanism
from ringdike_vrtool.offers import Combines
from ringdike_vrtool.reliability import beta_of, interpolated, probability_of
from ringdike_vrtool.section import has_quirks, section_of

Indices = NDArray[np.intp]
NONE = -1
_NEVER = 100_000
_Change = Effect | rd.Fragility
_SIZES = {
    "crest_raise": "crest +{:.4g} m",
    "berm": "berm {:g} m",
    "screen": "screen {:g} m",
    "block_beta": "blocks β {:.4g}",
    "transition": "grass from {:.2f} m",
}


@attrs.frozen(kw_only=True, eq=False, slots=False)
class Variant:
    """One size of an offer on one section, with what it costs and does there. The measure has no year."""

    offer: str
    combines: Combines
    measure: Reinforcement
    price: float
    """What the unit costs make of it, though a variant that is idle is never paid for."""
    effect: Effect
    replacements: Mapping[str, rd.Fragility]

    @classmethod
    def of(cls, offer: str, combines: Combines, measure: Reinforcement, element: rd.Element) -> "Variant":
        price, (effect, replacements) = measure.price(element), changes(measure, element)
        return cls(
            offer=offer, combines=combines, measure=measure, price=price, effect=effect, replacements=replacements
        )

    @property
    def idle(self) -> bool:
        return is_idle(self.measure)

    @functools.cached_property
    def name(self) -> str:
        sizes = [text.format(size) for name, text in _SIZES.items() if (size := getattr(self.measure, name, 0))]
        return self.offer + (f" ({', '.join(sizes)})" if sizes else "")


@attrs.frozen
class Pick:
    """A variant, and the year in which it can be built."""

    variant: Variant
    year: int


def combined(picks: Sequence[Pick], quirks: bool) -> Indices:
    """Per option, the picks that are its primary, its partial and its revetment measure, or NONE. The first has none.

    With VRTOOL's quirks an add-on needs a primary that is listed before it. Without, it may stand alone.
    """

    def having(*classes: Combines) -> list[int]:
        return [
            n for n, pick in enumerate(picks) if pick.variant.combines in classes and (quirks or not pick.variant.idle)
        ]

    primaries = [*([] if quirks else [NONE]), *having("full", "combinable")]
    pairs = [(primary, NONE) for primary in primaries]
    pairs += [
        (primary, partial)
        for partial in having("partial")
        for primary in primaries
        if (primary == NONE or picks[primary].variant.combines == "combinable") and (primary < partial or not quirks)
    ]
    options = [(*pair, NONE) for pair in dict.fromkeys([(NONE, NONE), *pairs])]
    options += [(*pair, last) for last in having("revetment") for pair in pairs if pair[0] < last or not quirks]
    return np.array(options, dtype=np.intp).reshape(-1, 3)


@attrs.frozen(eq=False, slots=False)
class Combinations(Sequence[Option]):
    """The options of a section, each built when it is asked for. They are the `rows` that `combined` gives."""

    element: rd.Element
    economics: rd.Economics
    picks: Sequence[Pick]
    rows: Indices

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[each] for each in range(len(self))[index]]
        picks = [self.picks[n] for n in self.rows[index].tolist() if n != NONE and not self.picks[n].variant.idle]
        start = self.economics.start_year
        name = " + ".join(pick.variant.name + f" in {pick.year}" * (pick.year > start) for pick in picks)
        measures = [pick.variant.measure.replace(year=pick.year) for pick in picks]
        # A revetment is priced on the crest as it stands, and its β goes before that of a custom measure.
        measures.sort(key=lambda each: (not isinstance(each, Custom), not isinstance(each, RenewRevetment)))
        return Option(name=name or "nothing", measures=tuple(measures))

    @functools.cached_property
    def cost(self) -> rd.Array:
        """Each option's life-cycle cost. It is at least 0, though VRTOOL's quirks can make a price negative."""
        prices = np.array([0.0 if pick.variant.idle else pick.variant.price for pick in self.picks])
        present = np.append(prices * self.economics.investment_factor(self._years[:-1]), 0.0)
        return np.maximum(present[self.rows].sum(axis=1), 0.0)

    def earliest(self) -> tuple[int, NDArray[np.bool_]]:
        """The first year in which a primary measure can be built, and the options that have no later one."""
        years, lone = self._years[self.rows], self.rows[:, 0] == NONE
        first = int((years if lone.all() else years[:, 0]).min())
        return first, lone | (years[:, 0] == first)

    def prompt(self) -> NDArray[np.bool_]:
        """The options that build each of their variants in the first year in which it is on offer."""
        first: dict[Variant, int] = {}
        for pick in self.picks:
            first[pick.variant] = min(first.get(pick.variant, _NEVER), pick.year)
        on_time = np.array([*(pick.year == first[pick.variant] for pick in self.picks), True])
        return np.all(on_time[self.rows], axis=1)

    def height_variant(self, option: int) -> object:
        """What an option has in common with those that differ only in their berm or their partial measure."""
        primary, _, revetment = self.rows[option].tolist()
        if primary == NONE:
            return None, revetment
        measure, year = self.picks[primary].variant.measure, self.picks[primary].year
        return type(measure), year, getattr(measure, "crest_raise", 0), getattr(measure, "screen", 0), revetment

    @property
    def tabulated(self) -> bool:
        """Whether all mechanisms are Dutch, so that their probabilities need no events."""
        return all(isinstance(each, Mechanism) for each in self.element.mechanisms.values())

    def probabilities(self, mechanism: str, years: NDArray[np.int64]) -> rd.Array:
        """A mechanism's annual probability per (option, year)."""
        economics = self.economics
        frozen = years if economics.freeze_after is None else np.minimum(years, economics.freeze_after)
        elapsed = (frozen - economics.start_year).astype(float)
        knots = self._knots(elapsed)
        kinds, change_of = self._distinct(mechanism)
        betas = np.array([self._beta(mechanism, [change], knots) for change in kinds])
        starts = np.where(change_of == 0, _NEVER, self._years)
        # Picks are alike if they make the same change in the same year, and options if all their picks are.
        alike = np.unique(change_of * (_NEVER + 1) + starts, return_inverse=True)[1]
        codes = np.ravel_multi_index(tuple(alike[self.rows].T), (len(alike),) * 3)
        _, first, course = np.unique(codes, return_index=True, return_inverse=True)
        held = change_of[self.rows[first]]
        primary, partial, revetment = held.T
        has_primary, has_partial, has_revetment = years >= starts[self.rows[first]].T[:, :, None]
        alone = interpolated(knots, betas, elapsed)
        beta = np.where(has_primary, alone[primary], np.where(has_partial, alone[partial], alone[0]))
        if (both := has_primary & has_partial).any():
            if has_quirks(self.element):
                chance = probability_of(betas)
                joint = beta_of(chance[primary] * chance[partial] / chance[0])
            else:
                pairs, pair = np.unique(held[:, :2], axis=0, return_inverse=True)
                joint = np.array([self._beta(mechanism, [kinds[n] for n in each], knots) for each in pairs])
                joint = joint[pair.reshape(-1)]
            beta = np.where(both, interpolated(knots, joint, elapsed), beta)
        return probability_of(np.where(has_revetment, alone[revetment], beta))[course]

    @functools.cached_property
    def _years(self) -> Indices:
        return np.array([*(pick.year for pick in self.picks), _NEVER])

    def _knots(self, elapsed: rd.Array) -> rd.Array:
        """The years at which β's are combined: the grid, and the years on both sides of each investment."""
        grid = section_of(self.element).grid
        if not grid:
            return np.unique(elapsed)
        later = [year for year in np.unique(self._years[:-1] - self.economics.start_year).tolist() if year > 0]
        return np.unique([*grid, *later, *(year - 1 for year in later), *elapsed[elapsed > grid[-1]]]).astype(float)

    def _distinct(self, name: str) -> tuple[list[_Change], Indices]:
        """The distinct changes that the picks make to a mechanism, after a first that makes none; and each pick's."""
        fragility = self.element.mechanisms[name]
        numbers: dict[_Change, int] = {Effect(): 0}
        by_variant = {
            variant: numbers.setdefault(
                variant.replacements.get(name) or variant.effect.on(name, fragility), len(numbers)
            )
            for variant in dict.fromkeys(pick.variant for pick in self.picks)
        }
        return list(numbers), np.array([*(by_variant[pick.variant] for pick in self.picks), 0])

    def _beta(self, name: str, made: Sequence[_Change], knots: rd.Array) -> rd.Array:
        """A mechanism's β after some changes. A replacement comes first, as it does among an option's measures."""
        element = self.element
        fragility = [element.mechanisms[name], *(each for each in made if not isinstance(each, Effect))][-1]
        for effect in (each for each in made if isinstance(each, Effect)):
            fragility = strengthened(name, fragility, effect)
            element = element.replace(crest=(element.crest or 0) + effect.rise) if effect.rise else element
        assert isinstance(fragility, Mechanism)
        return fragility.section_beta(element, self.economics.start_year, knots)


@attrs.frozen(eq=False)
class Tables(Mapping[str, rd.Array]):
    """The probabilities of `tabulated` options in the study's years, by mechanism. Each is computed when it is read."""

    options: Combinations

    def __getitem__(self, mechanism: str) -> rd.Array:
        return self.options.probabilities(mechanism, self.options.economics.years)

    def __iter__(self) -> Iterator[str]:
        return iter(self.options.element.mechanisms)

    def __len__(self) -> int:
        return len(self.options.element.mechanisms)
