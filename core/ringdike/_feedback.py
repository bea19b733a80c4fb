"""Warnings and progress, from anywhere in a calculation to whoever started it."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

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


def progress(items: Iterable[T], description: str, total: int | None = None) -> Iterable[T]:
    """Iterate over long work. The command line shows a bar once it has taken a moment."""
    tracker = _tracker.get()
    if tracker is None:
        return items
    return tracker(items, description, len(items) if total is None and isinstance(items, Sized) else total)


@contextmanager
def collecting_warnings() -> Iterator[list[str]]:
    collected: list[str] = []
    token = _collected.set(collected)
    try:
        yield collected
    finally:
        _collected.reset(token)


@contextmanager
def tracking(tracker: Tracker | None) -> Iterator[None]:
    token = _tracker.set(tracker)
    try:
        yield
    finally:
        _tracker.reset(token)
