"""Check what parts return, so that a plugin's fault is named and never becomes a number."""

import functools
import math
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ringdike._errors import InputError, KeyPath, RingdikeError, path_text
from ringdike._model.events import Context, Events
from ringdike._model.fields import Array
from ringdike._model.parts import describe

T = TypeVar("T")
_ROUNDING = 1e-9
_SMALL = 10_000


def fault(part: object, path: KeyPath, what: str) -> RingdikeError:
    return RingdikeError(f"{path_text(path)}: {describe(part)} {what}")


def call(part: object, path: KeyPath, method: Callable[..., T], *arguments: Any) -> T:
    """Call a part's method; if it crashes, say whose it was."""
    try:
        return method(*arguments)
    except (InputError, MemoryError):
        raise
    except RingdikeError as error:
        raise RingdikeError(f"{path_text(path)}: {error}") from error
    except Exception as error:
        raise fault(part, path, f"failed with {type(error).__name__}: {error}") from error


def ask(wanted: type[T], part: object, path: KeyPath, method: Callable[..., T], *arguments: Any) -> T:
    """Call a part's method for an object of the wanted class."""
    answer = call(part, path, method, *arguments)
    if not isinstance(answer, wanted):
        raise fault(part, path, f"returned no {wanted.__name__}")
    return answer


def shaped(value: ArrayLike, full: tuple[int, ...], part: object, path: KeyPath) -> Array:
    """The value with as many axes as `full`, each of that length or of one."""
    try:
        array = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        raise fault(part, path, "returned something other than numbers") from None
    if array.shape == full:
        return array
    if array.size == 1 and array.ndim <= len(full):
        return array.reshape((1,) * len(full))
    array = array.reshape((1,) * (len(full) - array.ndim) + array.shape)
    if not _fits(array.shape, full):
        raise fault(part, path, f"returned an array of shape {np.shape(value)} where {full} was needed")
    return array


@functools.lru_cache(maxsize=256)
def _fits(shape: tuple[int, ...], full: tuple[int, ...]) -> bool:
    return len(shape) == len(full) and all(size in (1, most) for size, most in zip(shape, full, strict=True))


def extremes(array: Array) -> tuple[float, float]:
    """The least and the greatest value; NaN if there is one. On small arrays, `min` mostly costs its set-up."""
    if array.size > _SMALL:
        return array.min(), array.max()
    return array.item(array.argmin()), array.item(array.argmax())


def probability(value: ArrayLike, full: tuple[int, ...], part: object, path: KeyPath) -> Array:
    array = shaped(value, full, part, path)
    low, high = extremes(array)
    if not (low >= -_ROUNDING and high <= 1 + _ROUNDING):
        raise fault(part, path, f"returned the probability {low if low < 0 else high:g}, which is not from 0 to 1")
    return array if low >= 0 and high <= 1 else array.clip(0, 1)


def loss(value: ArrayLike, full: tuple[int, ...], part: object, path: KeyPath) -> Array:
    array = shaped(value, full, part, path)
    low, high = extremes(array)
    if not (low >= 0 and high < np.inf):
        raise fault(part, path, f"returned the loss {low if low < 0 else high:g}, which is not finite and 0 or more")
    return array


def check_events(events: Events, context: Context, hazard: Any) -> None:
    path, full = ("hazard",), (len(context.year), events.size)
    weight = shaped(events.weight, full, hazard, path)
    low, high = extremes(weight)
    if not (low >= 0 and high < np.inf):
        raise fault(hazard, path, "returned a weight that is negative or not finite")
    if events.basis == "annual-maximum" and weight.sum(axis=-1).max() > 1 + 1e-6:
        raise fault(hazard, path, "returned shares of the annual maximum that sum to more than 1")
    for site, names in hazard.provides().items():
        if missing := set(names) - set(events.at(site)):
            raise fault(hazard, path, f'promised the load {", ".join(sorted(missing))} at site "{site}" but gave none')
    for loads in events.loads.values():
        for name, load in loads.items():
            if math.isnan(extremes(shaped(load, (*np.shape(load)[:-2], *full), hazard, path))[1]):
                raise fault(hazard, path, f'returned NaN in the load "{name}"')
