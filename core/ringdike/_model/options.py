"""The interface of the `[options]` tables, and the sets from which planners choose."""

import abc
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, ClassVar, Literal

import attrs

from ringdike._model.fields import Array, part
from ringdike._model.interfaces import Measure
from ringdike._model.parts import Part

if TYPE_CHECKING:
    from ringdike._model.study import Study


@attrs.frozen(kw_only=True, eq=False)
class Option:
    """Measures that are taken together, in one of the calendar `years` (by default any).

    `needs` and `excludes` hold the names of a set and of an option in it. An option that `replaces` what
    stands, or has an `end_of_life` of its own, ends the maintenance of its set's earlier options and the
    obligation to replace them.
    """

    name: str
    measures: tuple[Measure, ...]
    years: Sequence[int] | None = None
    needs: tuple[tuple[str, str], ...] = ()
    excludes: tuple[tuple[str, str], ...] = ()
    replaces: bool = False
    end_of_life: int | None = None


@attrs.frozen(kw_only=True, eq=False)
class OptionSet:
    """Options whose years the planner picks. They are taken in the order listed, and their effects add up.

    With `take="stages"` each needs the one before, with "one" each excludes the others, and with "any"
    some may be skipped. What stands now must be replaced in the year `end_of_life` at the latest.
    """

    name: str
    options: Sequence[Option]
    take: Literal["stages", "one", "any"] = "any"
    end_of_life: int | None = None


@attrs.frozen(kw_only=True, eq=False)
class Designs:
    """Any number of options of which a plan holds exactly one. Their measures keep their own years.

    The first option has no measures. `options` may build each on demand. If they change only one `element`,
    the set can spare the planners from building them all: `cost` holds each one's present value, and
    `probabilities` the element's annual failure probabilities per (option, year), by mechanism, as an
    `AnnualAggregator` would give them. A mechanism that is left out does not change. Each table is read once,
    so it may be computed on demand.
    """

    name: str
    options: Sequence[Option]
    element: str | None = None
    cost: Array | None = None
    probabilities: Mapping[str, Array] | None = None


@part
class Options(Part):
    """Sets of options for the planners."""

    interface: ClassVar[str] = "options"

    @abc.abstractmethod
    def sets(self, study: "Study", name: str) -> Sequence[OptionSet | Designs]:
        """The sets that the table `[options.name]` stands for. Their names are unique in the study."""
