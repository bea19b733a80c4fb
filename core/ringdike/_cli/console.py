"""What the command line says on standard error: errors, warnings and progress.

Rich is imported when there is something to show, so that a script's `run --json` does not wait for it.
"""

import contextlib
import os
import sys
import time
from collections.abc import Iterable, Iterator
from typing import Any

from ringdike._errors import InputError, RingdikeError
from ringdike._feedback import tracking

_PATIENCE = 0.7  # Seconds before a bar appears.


def say(word: str, text: object, colour: str) -> None:
    from rich.console import Console

    from ringdike._output.terminal import plain

    Console(stderr=True).print(plain(f"{word}: ", f"bold {colour}") + plain(text), soft_wrap=True)


def report_error(error: Exception) -> int:
    """Tell the user, and give the exit status."""
    if isinstance(error, InputError):
        for problem in error.problems:
            say("error", problem, "red")
        return 2
    if isinstance(error, RingdikeError):
        say("error", error, "red")
    else:
        say("error", f"{type(error).__name__}: {error} (set RINGDIKE_DEBUG=1 to see where)", "red")
    return 1


@contextlib.contextmanager
def progress_bars() -> Iterator[None]:
    """On a terminal, show a bar for each loop that has run for a moment."""
    if not sys.stderr.isatty() and os.environ.get("TTY_COMPATIBLE") != "1":
        yield
        return
    from rich.console import Console
    from rich.progress import Progress

    from ringdike._output.terminal import plain

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bars:

        def track(items: Iterable[Any], description: str, total: int | None) -> Iterator[Any]:
            started, task = time.monotonic(), None
            try:
                for done, item in enumerate(items):
                    if task is None and time.monotonic() - started > _PATIENCE:
                        task = bars.add_task(plain(description).markup, total=total)
                    if task is not None:
                        bars.update(task, completed=done)
                    yield item
            finally:
                if task is not None:
                    bars.remove_task(task)

        with tracking(track):
            yield
