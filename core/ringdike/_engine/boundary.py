"""Check what parts return, so that a plugin's fault is named and never becomes a number."""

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
    array = array.reshape((1,) * (len(full) - array.ndim) + array.shape)
    if array.ndim != len(full) or any(size not in (1, most) for size, most in zip(array.shape, full, strict=True)):
        raise fault(part, path, f"returned an array of shape {np.shape(value)} where {full} was needed")
    return array


def probability(value: ArrayLike, full: tuple[int, ...], part: object, path: KeyPath) -> Array:
    array = shaped(value, full, part, path)
    low, high = array.min(), array.max()
    if not (low >= -_ROUNDING and high <= 1 + _ROUNDING):
        raise fault(part, path, f"returned the probability {low if low < 0 else high:g}, which is not from 0 to 1")
    return array if low >= 0 and high <= 1 else array.clip(0, 1)


def loss(value: ArrayLike, full: tuple[int, ...], part: object, path: KeyPath) -> Array:
    array = shaped(value, full, part, path)
    low, high = array.min(), array.max()
    if not (low >= 0 and high < np.inf):
        raise fault(part, path, f"returned the loss {low if low < 0 else high:g}, which is not finite and 0 or more")
    return array


def check_events(events: Events, context: Context, hazard: Any) -> None:
    path, full = ("hazard",), (len(context.year), events.size)
    weight = shaped(events.weight, full, hazard, path)
    if not (weight.min() >= 0 and weight.max() < np.inf):
        raise fault(hazard, path, "returned a weight that is negative or not finite")
    if events.basis == "annual-maximum" and weight.sum(axis=-1).max() > 1 + 1e-6:
        raise fault(hazard, path, "returned shares of the annual maximum that sum to more than 1")
    for site, names in hazard.provides().items():
        if missing := set(names) - set(events.at(site)):
            raise fault(hazard, path, f'promised the load {", ".join(sorted(missing))} at site "{site}" but gave none')
    for loads in events.loads.values():
        for name, load in loads.items():
            shaped(load, (*np.shape(load)[:-2], *full), hazard, path)
            if np.isnan(np.max(load)):
                raise fault(hazard, path, f'returned NaN in the load "{name}"')
