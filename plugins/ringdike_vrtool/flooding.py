"""From an assembled annual probability back to the events, so that any damage model can follow it."""

from collections.abc import Iterator, Mapping, Sequence

import attrs
import numpy as np

import ringdike as rd

_DRY = np.full((1, 1), -np.inf)
_NEGLIGIBLE = 1e-200


def per_event(annual: rd.Array, shape: rd.Array, level: rd.Array, events: rd.Events) -> rd.Array:
    """Probabilities per (year, event) that give the `annual` ones, (year, 1).

    They are min(1, k·shape). Where no k suffices, the other events fail too, from the highest level down.
    """
    even = events.per_event(annual)
    if shape.shape[-1] == 1:
        return even
    wanted = even * events.weight.sum(axis=-1, keepdims=True)
    shape, level, weight, _ = np.broadcast_arrays(np.where(shape > _NEGLIGIBLE, shape, 0), level, events.weight, wanted)
    scaled = shape * (wanted / np.maximum((weight * shape).sum(axis=-1, keepdims=True), _NEGLIGIBLE))
    if scaled.max() <= 1 and np.allclose((weight * scaled).sum(axis=-1, keepdims=True), wanted, rtol=1e-12, atol=0):
        return scaled
    order = np.lexsort((-level, -shape), axis=-1)
    shape, weight = np.take_along_axis(shape, order, -1), np.take_along_axis(weight, order, -1)
    # Per event, in this order: what is still wanted if all before it fail, and what it and the later ones offer.
    left = wanted - np.concatenate([np.zeros_like(weight[:, :1]), weight[:, :-1].cumsum(axis=-1)], axis=-1)
    offered = (weight * shape)[:, ::-1].cumsum(axis=-1)[:, ::-1]
    fits = (offered > 0) & (left * shape <= offered)
    first = fits.argmax(axis=-1, keepdims=True)
    factor = np.take_along_axis(left, first, -1) / np.maximum(np.take_along_axis(offered, first, -1), 1e-300)
    filled = np.where(left >= weight, 1.0, left.clip(min=0) / np.maximum(weight, np.maximum(left, 1e-300)))
    found = np.empty(shape.shape)
    np.put_along_axis(found, order, np.where(fits.any(axis=-1, keepdims=True), factor * shape, filled).clip(0, 1), -1)
    return found


@attrs.frozen(eq=False)
class Breach:
    """A way to flood: its probability per (year, event), and the level to which it floods some areas."""

    probability: rd.Array
    level: Mapping[str, rd.Array]


def alone(breaches: Sequence[Breach]) -> Iterator[rd.Cases]:
    """The cases of areas that flood together, by breaches that exclude each other."""
    for breach in breaches:
        yield rd.Cases(probability=breach.probability, level=breach.level)
    yield rd.Cases(probability=1 - sum(each.probability for each in breaches), level=dict.fromkeys(breach.level, _DRY))


def together(groups: Sequence[Sequence[Breach]], failure: rd.Array) -> Iterator[rd.Cases]:
    """The joint cases of groups of areas: each keeps its probability, and some area floods when the system fails.

    The breaches are laid end to end round a circle whose length is the system's failure probability. Each stretch
    of the circle is a case, in which the breaches that cover it occur.
    """
    breaches = [breach for group in groups for breach in group]
    circle, *lengths = np.broadcast_arrays(failure, *(breach.probability for breach in breaches))
    for group in groups:
        circle = np.maximum(circle, sum(breach.probability for breach in group))
    circle = circle.clip(1e-300, 1)
    ends = np.cumsum([np.zeros(circle.shape), *lengths], axis=0) % circle
    edges = np.sort(np.concatenate([ends, circle[None]]), axis=0)
    middle = (edges[1:] + edges[:-1]) / 2
    level: dict[str, rd.Array] = {}
    for breach, start, length in zip(breaches, ends, lengths, strict=False):
        occurs = (middle - start) % circle < length
        level |= {area: np.where(occurs, water, level.get(area, _DRY)) for area, water in breach.level.items()}
    yield rd.Cases(probability=np.diff(edges, axis=0), level=level)
    yield rd.Cases(probability=1 - circle, level=dict.fromkeys(level, _DRY))
