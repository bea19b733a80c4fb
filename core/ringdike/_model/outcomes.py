"""What passes from the defences to the damage: the outcomes of an event, and the flood in one area."""

import functools
from collections.abc import Iterable, Mapping

import attrs
import numpy as np
from numpy.typing import ArrayLike

from ringdike._model.events import Context, Loads
from ringdike._model.fields import Array, Mask

Probabilities = Mapping[str, Mapping[str, Array]]
"""Failure probabilities per (year, event), by element and then by mechanism."""
SAME_LEVEL = 1e-10
"""Metres. Levels that differ by less are equal but for rounding, as after a sum or a change of units."""


@attrs.frozen(kw_only=True, eq=False)
class Cases:
    """One or more ways in which an event can end for some areas.

    Arrays have the axes (year, event), or (case, year, event) for several cases at once. `probability`
    is conditional on the event. `level` is the water level in each area: -inf where no water enters, and
    +inf where it does but the study has no water levels. `failed` says where the area's defence failed;
    an area that it leaves out has failed wherever water enters.
    """

    probability: ArrayLike
    level: Mapping[str, ArrayLike]
    failed: Mapping[str, ArrayLike] = attrs.field(factory=dict)


@attrs.frozen(kw_only=True, eq=False)
class Outcomes:
    """What an aggregator makes of the events.

    `failure` is the system's failure probability per (year, event). Each of the `groups` lists all cases
    for some areas, with probabilities that sum to 1; given the event, groups are independent. They are
    read once, so generators keep a large system small in memory. The engine floods an area that is in no
    group and has no defence to the outside level.
    """

    failure: Array
    groups: Iterable[Iterable[Cases]]


@attrs.frozen(kw_only=True, eq=False, slots=False)
class Flood:
    """The water in one area, per (case, year, event), as a damage model sees it.

    `loads` are those outside the defences. `losses` holds the losses of the models that this one builds
    on, and `properties` the plugins' data on the area.
    """

    level: Array
    ground: float | None
    failed: Mask
    loads: Loads
    context: Context
    losses: Mapping[str, Array] = attrs.field(factory=dict)
    properties: Mapping[str, object] = attrs.field(factory=dict)

    @functools.cached_property
    def wet(self) -> Mask:
        """Where water stands above the ground."""
        return self.level > (-np.inf if self.ground is None else self.ground + SAME_LEVEL)

    @functools.cached_property
    def depth(self) -> Array:
        """Water depth in metres; zero on dry land. A model that reads it needs the field `ground`."""
        if self.ground is None:
            raise TypeError('a damage model that reads the depth must declare Needs(fields=("ground",))')
        return np.maximum(self.level - self.ground, 0.0)
