"""The options of a Dutch traject: every variant of some reinforcements, on every section, and their combinations."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

import ringdike as rd
from ringdike import options
from ringdike_vrtool import variants
from ringdike_vrtool.assessment import norm_in
from ringdike_vrtool.combinations import Combinations, Pick, Tables, Variant, combined
from ringdike_vrtool.offers import DIMENSIONS, Offer
from ringdike_vrtool.reliability import SOURCE
from ringdike_vrtool.section import Section, has_quirks

_MOST_OPTIONS = 200_000  # Per section.
_MOST_OPTION_YEARS = 100_000_000  # Over all sections.
_CLASSES = (("full", "combinable"), ("partial",), ("revetment",))
_Places = Mapping[str, Collection[str]]


def _size(doc: str, unit: str = "length", minimum: float | None = None) -> Any:
    return rd.field(doc, default=None, unit=unit, minimum=minimum, blanks=True)


@rd.part
class Selection(rd.Spec):
    """The variants that a section may choose from, one to a row. Sizes that a measure lacks are left blank."""

    measure: rd.Labels = rd.field("The name of an offer.")
    year: rd.Column = rd.field("The year in which it can be built.")
    crest_raise: rd.Column | None = _size("Soil: height added to the crest.", minimum=0)
    berm: rd.Column | None = _size("Soil: width added to the berm.", minimum=0)
    screen: rd.Column | None = _size("Soil and stability screen: length of the screen.", minimum=0)
    block_beta: rd.Column | None = _size("Revetment: the β for which blocks are designed.", unit="")
    transition: rd.Column | None = _size("Revetment: the level from which grass grows.")


def _sizes(selection: Selection, row: int) -> dict[str, float]:
    """The sizes that a row gives."""
    columns = {name: column for name in DIMENSIONS if (column := getattr(selection, name)) is not None}
    return {name: float(column[row]) for name, column in columns.items() if not np.isnan(column[row])}


@rd.part
class Candidates(options.Options):
    """Dutch reinforcements. A section takes one option: a primary measure, with a partial and a revetment one."""

    kind = "vrtool.candidates"
    source = SOURCE
    offers: Mapping[str, Offer] = rd.field("The reinforcements on offer, by name.")
    selection: Mapping[str, Selection] = rd.field(
        "For some sections, the only variants and years to choose from, in place of the offers' own.", factory=dict
    )
    norm: float | None = rd.field(
        "The probability for which walls and blocks are designed; default the study's standard.",
        default=None,
        unit="1/year",
        above=0,
        below=1,
    )

    def check(self) -> Iterator[rd.Problem]:
        if not self.offers:
            yield rd.Problem("offers", "is empty", 'add one, such as offers.wall = { type = "diaphragm-wall" }')

    def check_in(self, study: rd.Study, owner: object) -> Iterator[rd.Problem]:
        for name, offer in self.offers.items():
            yield from (problem.under("offers", name) for problem in self._offer_problems(study, offer))
        places = self._places(study)
        for section, selection in self.selection.items():
            if section not in study.elements:
                yield rd.Problem(("selection", section), "is no element", rd.suggest(section, study.elements))
                continue
            problems = (
                each for row in range(len(selection.year)) for each in self._row_problems(study, places, section, row)
            )
            if problem := next(problems, None):
                yield problem.under("selection", section)

    def sets(self, study: rd.Study, name: str) -> list[options.Designs]:
        places, years, sections, count = self._places(study), study.economics.years, {}, 0
        for section, element in study.elements.items():
            picks = (
                self._selected(study, section) if section in self.selection else self._offered(study, places, section)
            )
            counts = [sum(pick.variant.combines in each for pick in picks) + 1 for each in _CLASSES]
            if np.prod(counts, dtype=float) > _MOST_OPTIONS:
                message = f'section "{section}" would have over {_MOST_OPTIONS:,} options'
                raise rd.InputError(rd.Problem((), message, "offer fewer sizes or years"))
            sections[section] = Combinations(element, study.economics, picks, combined(picks, has_quirks(element)))
            if (count := count + len(sections[section])) > (most := _MOST_OPTION_YEARS // len(years)):
                message = f"the sections would have over {most:,} options in all, the most for {len(years)} years"
                raise rd.InputError(rd.Problem((), message, "offer fewer sizes or years, or split the traject"))
        _warn_of_credits([pick.variant for own in sections.values() for pick in own.picks])
        return [
            options.Designs(
                name=section,
                element=section,
                options=own,
                cost=own.cost,
                probabilities=Tables(own) if own.tabulated else None,
            )
            for section, own in sections.items()
            if len(own) > 1
        ]

    def _places(self, study: rd.Study) -> _Places:
        return {name: frozenset(variants.places(offer, study)) for name, offer in self.offers.items()}

    def _offered(self, study: rd.Study, places: _Places, section: str) -> list[Pick]:
        picks = []
        for name, offer in self.offers.items():
            if section not in places[name]:
                continue
            for measure in variants.offered(offer, study, section, norm_in(study, self.norm)):
                variant = Variant.of(name, variants.combination(offer), measure, study.elements[section])
                picks += [Pick(variant, year) for year in offer.years or [study.economics.start_year]]
        return picks

    def _selected(self, study: rd.Study, section: str) -> list[Pick]:
        selection, picks = self.selection[section], []
        known: dict[object, Variant] = {}
        for row, name in enumerate(selection.measure):
            offer, sizes = self.offers[name], _sizes(selection, row)
            if (key := (name, *sizes.items())) not in known:
                measure = variants.variant(offer, study, section, norm_in(study, self.norm), sizes)
                known[key] = Variant.of(name, variants.combination(offer), measure, study.elements[section])
            picks.append(Pick(known[key], int(selection.year[row])))
        return picks

    def _offer_problems(self, study: rd.Study, offer: Offer) -> Iterator[rd.Problem]:
        if variants.needs_norm(offer) and np.isnan(norm_in(study, self.norm)):
            yield rd.Problem((), "is designed for a norm", "add a [standard], or give these options a norm")
        for year in offer.years:
            yield from study.economics.year_problems(year, "years")
        if not variants.places(offer, study):
            yield rd.Problem((), "is offered on no section", "name sections that it fits, or remove it")
        for section in variants.places(offer, study):
            if section not in study.elements:
                yield rd.Problem((), f'names "{section}", which is no element', rd.suggest(section, study.elements))
            elif section not in self.selection:
                found = variants.largest(offer, study, section).check_in(study, None)
                yield from (problem for problem in found if not problem.path)  # A design reports its own fields.

    def _row_problems(self, study: rd.Study, places: _Places, section: str, row: int) -> Iterator[rd.Problem]:
        selection = self.selection[section]
        name, year, sizes = selection.measure[row], float(selection.year[row]), _sizes(selection, row)
        if (offer := self.offers.get(name)) is None:
            yield rd.Problem(("measure", row), f'"{name}" is no offer', rd.suggest(name, self.offers))
        elif section not in places[name]:
            yield rd.Problem(("measure", row), f'"{name}" is not offered here', "add this section to the offer")
        elif year not in study.economics.years:
            first, last = study.economics.years[[0, -1]]
            yield rd.Problem(("year", row), "is no year of the study", f"give a year from {first} to {last}")
        elif extra := [size for size in sizes if size not in variants.dimensions(offer)]:
            yield rd.Problem((extra[0], row), f'means nothing to the type "{offer.type}"', "leave it blank")
        elif offer.type in ("revetment", "stability-screen") and set(variants.dimensions(offer)) - set(sizes):
            yield rd.Problem(("measure", row), "lacks a size", f"give {' and '.join(variants.dimensions(offer))}")
        else:
            for problem in variants.variant(offer, study, section, None, sizes).check_in(study, None):
                yield problem.under("measure", row)


def _warn_of_credits(offered: Sequence[Variant]) -> None:
    if credits := [each for each in dict.fromkeys(offered) if each.price < 0]:
        rd.warn(
            f'VRTOOL\'s rules give {len(credits)} of the variants a cost below 0, such as "{credits[0].name}" on '
            f'"{credits[0].measure.element}". It lowers the cost of the options that have it, but not below 0. '
            f'Without `compatibility` on "{Section.kind}", no cost is negative.'
        )


def combinations_of(track: options.Track) -> Combinations | None:
    """The Dutch options behind a track, if it has them."""
    own = track.designs and track.designs.options
    return own if isinstance(own, Combinations) else None
