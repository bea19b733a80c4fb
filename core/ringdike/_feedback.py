"""Warnings and progress, from anywhere in a calculation to whoever started it."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

from ringdike._errors import InputError, Problem, RingdikeError

T = TypeVar("T")
Tracker = Callable[[Iterable[Any], str, int | None], Iterable[Any]]

_collected: ContextVar[list[str] | None] = ContextVar("ringdike_warnings", default=None)
_tracker: ContextVar[Tracker | None] = ContextVar("ringdike_progress", default=None)


def warn(message: str) -> None:
    """Add a warning to the results of the current run, once. Outside a run it is a Python warning."""
    collected = _collected.get()
    if collected is None:
        warnings.warn(message, UserWarning, stacklevel=2)
    elif message not in collected:
        collected.append(message)


def progress(items: Iterable[T], description: str) -> Iterable[T]:
    """Iterate over long work. The command line shows a bar once it has taken a moment."""
    tracker = _tracker.get()
    if tracker is None:
        return items
    return tracker(items, description, len(items) if isinstance(items, Sized) else None)


@contextmanager
def collecting_warnings() -> Iterator[list[str]]:
    collected: list[str] = []
    token = _collected.set(collected)
    try:
        yield collected
    finally:
        _collected.reset(token)


@contextmanager
def concerning(subject: str) -> Iterator[None]:
    """Start the warnings and errors of a block with what they are about, such as one study of several."""
    try:
        with collecting_warnings() as found:
            yield
    except InputError as error:
        told = (Problem((), f"{subject}: {each.statement}", each.remedy) for each in error.problems)
        raise InputError(*told) from error
    except RingdikeError as error:
        raise RingdikeError(f"{subject}: {error}") from error
    for message in found:
        warn(f"{subject}: {message}")


@contextmanager
def tracking(tracker: Tracker | None) -> Iterator[None]:
    token = _tracker.set(tracker)
    try:
        yield
    finally:
        _tracker.reset(token)
