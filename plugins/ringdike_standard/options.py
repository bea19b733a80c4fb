"""Everyday sets of options: stages, alternatives, and measures of which any may be taken."""

from collections.abc import Iterator, Mapping, Sequence
from typing import ClassVar, Literal

import ringdike as rd
from ringdike.options import Option, Options, OptionSet, set_problems
from ringdike_standard.appraisal import unknown_measures

_MOST_CHOICES = 1000


@rd.part
class _Timed(rd.Spec):
    """The years in which something may be done."""

    years: tuple[int, ...] | None = rd.field("The only years in which it can be taken.", default=None)
    earliest: int | None = rd.field("The first year in which it can be taken.", default=None)
    latest: int | None = rd.field("The last year in which it can be taken.", default=None)

    def _allows(self, year: int) -> bool:
        early, late = self.earliest is not None and year < self.earliest, self.latest is not None and year > self.latest
        return not (early or late) and (self.years is None or year in self.years)


@rd.part
class Choice(_Timed):
    """One option of a set. The planner picks its year, unless a measure of it has a `year`."""

    measure: rd.Measure | None = rd.field("The measure.", default=None)
    measures: tuple[str, ...] = rd.field("Or, or as well: names of the study's [measures].", default=())
    needs: tuple[str, ...] = rd.field('Options that must be taken first; "SET.NAME" in another set.', default=())
    excludes: tuple[str, ...] = rd.field("Options that cannot be in the same plan, named likewise.", default=())
    replaces: bool = rd.field("Whether it replaces what stands, whose end of life then lapses.", default=False)
    end_of_life: int | None = rd.field("It replaces what stands, and must be replaced by this year.", default=None)

    def check(self) -> Iterator[rd.Problem]:
        if self.measure is None and not self.measures:
            yield rd.Problem("measure", "is missing", "give a measure, or name some with measures")

    def _taken(self, study: rd.Study) -> tuple[rd.Measure, ...]:
        named = [study.measures[name] for name in self.measures if name in study.measures]
        return (*named, *([] if self.measure is None else [self.measure]))


@rd.part
class _Set(_Timed, Options):
    _take: ClassVar[Literal["stages", "one", "any"]]

    choices: Mapping[str, Choice] = rd.field("The options by name, in the order in which they can be taken.")
    end_of_life: int | None = rd.field("What stands now must be replaced by this year.", default=None)

    def check(self) -> Iterator[rd.Problem]:
        if not 0 < len(self.choices) <= _MOST_CHOICES:
            yield rd.Problem("choices", f"holds {len(self.choices):,} options", f"give from 1 to {_MOST_CHOICES:,}")

    def check_in(self, study: rd.Study, owner: object) -> Iterator[rd.Problem]:
        sets = {name: each._set(study, name) for name, each in study.options.items() if isinstance(each, _Set)}
        own = sets.pop(next(name for name, each in study.options.items() if each is self))
        first, last = study.economics.years[[0, -1]]
        for option, (name, choice) in zip(own.options, self.choices.items(), strict=True):
            yield from unknown_measures(study, choice.measures, "choices", name, "measures")
            if not option.years and not any(each.earliest and each.earliest > last for each in (self, choice)):
                remedy = f"let years, earliest, latest and its measures' year agree on one from {first} to {last}"
                yield rd.Problem(("choices", name), "has no year in which it can be taken", remedy)
        if self.end_of_life is not None and self.end_of_life <= last:
            renewing = (each for each in own.options if each.replaces or each.end_of_life is not None)
            if not any(year <= max(self.end_of_life, first) for each in renewing for year in each.years or ()):
                remedy = "give an option replaces = true, and allow it in that year or before"
                yield rd.Problem("end_of_life", "comes, and no option replaces what stands", remedy)
        yield from (problem.under("choices") for problem in set_problems(study, own, list(sets.values())))

    def sets(self, study: rd.Study, name: str) -> Sequence[OptionSet]:
        return [self._set(study, name)]

    def _set(self, study: rd.Study, name: str) -> OptionSet:
        def named(text: str) -> tuple[str, str]:
            other = next((other for other in study.options if text.startswith(f"{other}.")), None)
            return (name, text) if text in self.choices or other is None else (other, text[len(other) + 1 :])

        def option(key: str, choice: Choice) -> Option:
            measures = choice._taken(study)
            fixed = {measure.year for measure in measures} - {None}
            years = [
                y for y in study.economics.years.tolist() if self._allows(y) and choice._allows(y) and fixed <= {y}
            ]
            return Option(
                name=key,
                measures=measures,
                years=years,
                needs=tuple(map(named, choice.needs)),
                excludes=tuple(map(named, choice.excludes)),
                replaces=choice.replaces,
                end_of_life=choice.end_of_life,
            )

        options = [option(key, choice) for key, choice in self.choices.items()]
        return OptionSet(name=name, options=options, take=self._take, end_of_life=self.end_of_life)


@rd.part
class Stages(_Set):
    """Options that build on each other: each needs the one before it. Several can be taken in one year."""

    kind = "stages"
    _take = "stages"


@rd.part
class OneOf(_Set):
    """Alternatives: a plan takes one of them at most."""

    kind = "one-of"
    _take = "one"


@rd.part
class AnyOf(_Set):
    """Options of which a plan may take any, in the order listed. Each acts on what the earlier ones left."""

    kind = "any-of"
    _take = "any"
