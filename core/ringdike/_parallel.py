"""Spread independent work over dask.distributed. Without `jobs` or `scheduler`, nothing of Dask is needed."""

import concurrent.futures
import contextlib
import functools
import importlib.metadata
import logging
import pickle
from collections.abc import Callable, Iterable, Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import Any, TypeVar

import attrs

from ringdike._errors import InputError, Problem, RingdikeError
from ringdike._feedback import collecting_warnings, progress, warn
from ringdike._plugins import registry

T = TypeVar("T")
R = TypeVar("R")
MAX_JOBS = 512
_PATIENCE = 30  # Seconds to wait for a scheduler, and for a worker when it has none.

# Dask's own watching, and handing freed memory back at once, cost a quarter of the time on many small arrays.
_LOCAL_SETTINGS = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.system-monitor.interval": "5s",
    "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": 2**28,
}


@attrs.define
class _Pool:
    """Workers that are started, or reached, when there is first something for them to do."""

    jobs: int | None
    scheduler: str | None
    cleanup: contextlib.ExitStack
    _client: Any = None

    def client(self) -> Any:
        if self._client is None:
            import distributed

            address = self.scheduler or self.cleanup.enter_context(self._local_cluster())
            try:
                self._client = distributed.Client(address, timeout=_PATIENCE, set_as_default=False)
                self.cleanup.callback(self._client.close)
                self._client.wait_for_workers(1, timeout=_PATIENCE)
            except ValueError as error:
                message = f'"{self.scheduler}" is no scheduler address ({error})'
                raise InputError(Problem((), message, "give it as tcp://HOST:PORT")) from error
            except OSError as error:
                raise RingdikeError(f"no scheduler with a worker answers at {address}: {error}") from error
        return self._client

    def result(self, future: Any) -> bytes:
        """Wait for a task for as long as there is a worker to do it."""
        import distributed

        try:
            while True:
                with contextlib.suppress(TimeoutError):
                    return bytes(future.result(timeout=_PATIENCE))
                self._client.wait_for_workers(1, timeout=_PATIENCE)
        except distributed.KilledWorker as error:
            raise RingdikeError("the same task killed several workers; they may need more memory") from error
        except (OSError, concurrent.futures.CancelledError) as error:
            raise RingdikeError(f"the scheduler, or its last worker, was lost during the run: {error}") from error

    def _local_cluster(self) -> Any:
        import dask.config
        import distributed

        self.cleanup.enter_context(dask.config.set(_LOCAL_SETTINGS))
        return distributed.LocalCluster(
            n_workers=self.jobs,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
            memory_limit=0,
            silence_logs=logging.CRITICAL,
        )


_pool: ContextVar[_Pool | None] = ContextVar("ringdike_pool", default=None)


@contextlib.contextmanager
def workers(jobs: int | None, scheduler: str | None) -> Iterator[None]:
    """Within this block, `spread` uses so many local processes, or the workers of a running scheduler."""
    if jobs is not None and scheduler is not None:
        raise InputError(Problem((), "jobs and scheduler exclude each other", "give one of them"))
    if jobs is not None and not 1 <= jobs <= MAX_JOBS:
        raise InputError(Problem("jobs", "is out of range", f"give 1 to {MAX_JOBS}", value=jobs))
    if scheduler is None and jobs in (None, 1):
        yield
        return
    try:
        import distributed  # noqa: F401
    except ImportError:
        remedy = 'install ringdike with its extra: pip install ".[dask]"'
        raise InputError(Problem((), "jobs and scheduler need Dask", remedy)) from None
    with contextlib.ExitStack() as cleanup:
        cleanup.callback(_pool.reset, _pool.set(_Pool(jobs, scheduler, cleanup)))
        yield


def spread(function: Callable[[T], R], items: Iterable[T], description: str, plugins: tuple[Path, ...]) -> list[R]:
    """`function` of each item, in order. Results, warnings and the first error are the same with any workers."""
    work, pool = list(items), _pool.get()
    if pool is None or len(work) < 2:
        return [function(item) for item in progress(work, description)]
    import cloudpickle

    client, version = pool.client(), _version()
    # The function is a task of its own, not scattered data, so that it outlives the worker that held it.
    shared = client.submit(bytes, cloudpickle.dumps(function), pure=False)
    futures = [client.submit(_task, version, plugins, shared, cloudpickle.dumps(item), pure=False) for item in work]
    results = []
    try:
        for future in progress(futures, description):
            result, warnings = pickle.loads(pool.result(future))
            results.append(result)
            for warning in warnings:
                warn(warning)
    finally:
        with contextlib.suppress(OSError):  # The scheduler may be gone.
            client.cancel([shared, *futures])
    return results


def _task(version: str, plugins: tuple[Path, ...], function: bytes, item: bytes) -> bytes:
    import cloudpickle

    if version != _version():
        raise RingdikeError(f"a worker has ringdike {_version()}; install {version} on every worker")
    registry(plugins)  # Local plugin files must be imported before their classes can be unpickled.
    with collecting_warnings() as warnings:
        return cloudpickle.dumps((pickle.loads(function)(pickle.loads(item)), warnings))


@functools.cache
def _version() -> str:
    return importlib.metadata.version("ringdike")
