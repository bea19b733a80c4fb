"""A check on the one lognormal that stands for all combinations of breaches in a basin.

It draws storms, each with the reaches that breach in it, and sets their losses against those under the lognormal.
"""

import math
from collections.abc import Iterable

import attrs
import numpy as np
from numpy.typing import NDArray

import ringdike as rd
from ringdike_forte.inflow import NOTHING, total
from ringdike_forte.tree import Tree

_DRAWS = (8192, 4096, 2048, 1024, 512, 256, 128)  # The first with few enough different ones, or else the last.
_IN_A_BASIN, _IN_ALL = 512, 4096  # Different draws; the second times the system's subbasins.
_SECOND_LOOK = 8192  # Different draws times the basin's subbasins, where the first cannot tell.
_SUSPECT, _NOTABLE = 1.1, 1.2  # Factors between the two losses.
_STANDARD_ERRORS = 3


def warn_of_pooling(system: rd.System, trees: Iterable[Tree], events: rd.Events, context: rd.Context) -> None:
    """Warn of each basin whose loss from breaches, in the first year, is notably off."""
    for tree in (each for each in trees if each.rules.open_breaches == "conditional"):
        few = min(_IN_A_BASIN, _IN_ALL // len(system.areas))
        many = min(8 * few, max(_SECOND_LOOK // len(tree.basin.subbasins), 2 * few))
        for most in (few, many) if many > 2 * few else (many,):  # A first look pays only if it is much smaller.
            pooled, listed, error = _breach_losses(system, tree, events, context, most)
            low, high = sorted((pooled, listed))
            if high <= _SUSPECT * low or high - low >= _STANDARD_ERRORS * error:
                break
        if high > _NOTABLE * low and high - low > _STANDARD_ERRORS * error:
            size = f"about {pooled / listed:.2g} times" if 100 * listed > pooled else "over 100 times"
            rd.warn(
                f'In the basin "{tree.basin.name}", the expected loss in storms with a breach is {size} that from '
                "taking each combination of breaches on its own: they differ too much for the one lognormal volume "
                "that stands for them. The risk, and the benefit of measures, are off with it."
            )


def _breach_losses(
    system: rd.System, tree: Tree, events: rd.Events, context: rd.Context, most: int
) -> tuple[float, float, float]:
    """A year's expected loss on the breach branches: by the lognormal, by combination, and their difference's error."""
    if len(openings := [each.breach for each in tree.inflows.values()]) < 2:
        return 0.0, 0.0, 0.0
    chance = np.array([np.broadcast_to(each.probability[0], events.size) for each in openings])
    if not (events.weight[0] * chance * (1 - chance)).any():
        return 0.0, 0.0, 0.0
    volume = np.array([np.broadcast_to(each.volume[0], events.size) for each in openings])
    event, breached, count, weight = _drawn(events.weight[0], chance, volume, most, context.rng("combinations"))
    basin = system.replace(
        elements={name: system.elements[name] for name in tree.inflows},
        areas={name: system.areas[name] for name in tree.basin.subbasins},
    )
    storms, storm = np.unique(event, return_inverse=True)
    both = some_of(events, np.append(storms, event)), np.hstack([chance[:, storms], breached])  # A pass is dear.
    losses = _given_a_breach(basin, *both, context)
    pooled, listed = weight * losses[storm], weight * losses[len(storms) :]
    difference, draws = pooled - listed, count.sum()
    variance = count @ (difference - count @ difference / draws) ** 2
    return float(count @ pooled), float(count @ listed), math.sqrt(variance)


def some_of(events: rd.Events, chosen: NDArray[np.intp]) -> rd.Events:
    """The events at these positions."""

    def pick(values: rd.Array) -> rd.Array:
        return values if values.shape[-1] == 1 else values[..., chosen]

    loads = {site: {name: pick(load) for name, load in named.items()} for site, named in events.loads.items()}
    return attrs.evolve(events, weight=events.weight[:, chosen], loads=loads, beyond=None)


def _drawn(
    rate: rd.Array, chance: rd.Array, volume: rd.Array, most: int, rng: np.random.Generator
) -> tuple[NDArray[np.intp], NDArray[np.bool_], NDArray[np.intp], rd.Array]:
    """Different draws: their events, the reaches that breach (reach, draw), how often each came, and its weight.

    A draw picks an event and one reach, and lets the others breach by their probabilities. Frequent breaches,
    large ones, the largest and rare ones each get a quarter of the picks.
    """
    often = rate * chance
    favoured = often, often * volume, often * volume**3, np.sqrt(often * volume)
    picks = total(each / each.sum() for each in favoured if each.any())
    picks /= picks.sum()
    rising = np.argsort(volume, axis=1, kind="stable")  # So that even steps meet every size of every reach's breach.
    ends = np.take_along_axis(picks, rising, axis=1).cumsum()
    marks = rng.integers(2**63, size=len(chance), dtype=np.uint64)  # Their sum tells one combination from another.
    for draws in _DRAWS:
        evenly = (np.arange(draws) + rng.random()) / draws
        reach, rank = np.divmod(np.searchsorted(ends, evenly * ends[-1]), len(rate))
        event = rising[reach, rank]
        breached = rng.random((len(chance), draws)) < chance[:, event]
        breached[reach, np.arange(draws)] = True
        _, first, count = np.unique(marks @ breached + event.astype(np.uint64), return_index=True, return_counts=True)
        if len(first) <= most:
            break
    event, breached = event[first], breached[:, first]
    favour = np.divide(picks, often, out=np.zeros(picks.shape), where=often > 0)
    return event, breached, count, 1 / (draws * (favour[:, event] * breached).sum(axis=0))


def _given_a_breach(basin: rd.System, events: rd.Events, chance: rd.Array, context: rd.Context) -> rd.Array:
    """The expected loss in each event if a reach breaches, where they do so with these probabilities."""
    evaluation = rd.Evaluation(
        system=basin,
        events=attrs.evolve(events, weight=np.zeros(events.size)),  # So that they give no warnings of their own.
        context=context,
        growth=NOTHING + 1,
        probabilities={name: {"any": own[None]} for name, own in zip(basin.elements, chance, strict=True)},
    )
    loss = total(
        cases.expected(cases.total("money") * next(iter(cases.floods.values())).failed)
        for group in evaluation.groups()
        for cases in group
    )
    return (loss / evaluation.failure)[0]
