"""Run a study's tasks on a Dask cluster, whose own failure is never blamed on a solver."""

import logging
import time
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from typing import Any
from uuid import uuid4

from spinbid.errors import InputError, describe
from spinbid.io.document import Document
from spinbid.processes.sandbox import Sandboxes, Task

_CONNECT_SECONDS, _FIRST_WORKER_SECONDS = 10, 60
_NEXT_WORKER_SECONDS = 20  # for one that is restarted in place of the last

# On a Dask worker, by study: several may share a cluster.
_sandboxes: dict[str, Sandboxes] = {}


class Cluster:
    def __init__(self, address: str, settings: Document) -> None:
        self._address, self._settings, self._token = address, settings, uuid4().hex
        try:
            from distributed import Client
        except ImportError:
            raise self._error("needs Dask; install spinbid with its [dask] extra") from None
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except Exception as cause:
            raise self._error(f"cannot reach a Dask scheduler: {describe(cause)}") from None
        self._executor = self._client.get_executor(pure=False)
        self._scheduler = self._client.scheduler_info().get("id")

    def await_first_worker(self) -> None:
        if not self._has_workers(within=_FIRST_WORKER_SECONDS):
            raise self._error(f"no worker joined within {_FIRST_WORKER_SECONDS} s")

    def submit(self, task: Task) -> Future[Any]:
        try:
            future: Future[Any] = self._executor.submit(_run_on_worker, self._token, *task)
        except Exception:
            raise self._make_lost_error("its scheduler") from None
        return future

    def check(self) -> None:
        """Raise an InputError if the cluster can run nothing any more."""
        if not self._has_workers(within=_NEXT_WORKER_SECONDS):
            raise self._make_lost_error(
                f"all its workers, and none joined within {_NEXT_WORKER_SECONDS} s"
            )

    def close(self) -> None:
        with suppress(Exception):  # the results are in, even if the cluster is gone
            if self._client.status == "running":
                self._client.run(_close_on_worker, self._token, on_error="ignore")
        with suppress(Exception):
            self._client.close(timeout=_CONNECT_SECONDS)

    def _has_workers(self, within: float) -> bool:
        deadline = time.monotonic() + within
        while not (workers := self._workers()) and time.monotonic() < deadline:
            time.sleep(0.2)
        return bool(workers)

    def _workers(self) -> Any:
        client = self._client
        with suppress(Exception):  # Dask has many classes for a connection that is gone
            found = client.sync(client.scheduler.identity, callback_timeout=6 * _CONNECT_SECONDS)
            if found["id"] == self._scheduler:  # a new one at that address has none of our tasks
                return found["workers"]
        raise self._make_lost_error("its scheduler")

    def _make_lost_error(self, what: str) -> InputError:
        return self._error(
            f"the Dask cluster at {self._address} lost {what}, so there are no "
            "results; with --out, finished runs are kept, and the same command resumes"
        )

    def _error(self, cause: str) -> InputError:
        return self._settings.error(("compare", "scheduler"), cause)


@contextmanager
def open_cluster(address: str, settings: Document) -> Iterator[Cluster]:
    cluster = Cluster(address, settings)
    with _without_logs("distributed", "tornado", "asyncio"):
        try:
            cluster.await_first_worker()
            yield cluster
        finally:
            cluster.close()


@contextmanager
def _without_logs(*libraries: str) -> Iterator[None]:
    """Silence the libraries' logs, which have a traceback for each broken connection."""
    names = [name for name in logging.root.manager.loggerDict if name.startswith(libraries)]
    loggers = [logger for logger in map(logging.getLogger, names) if not logger.disabled]
    for logger in loggers:
        logger.disabled = True
    try:
        yield
    finally:
        for logger in loggers:
            logger.disabled = False


def _run_on_worker(token: str, work: bytes, timeout: float | None, prepare: bytes) -> Any:
    return _sandboxes.setdefault(token, Sandboxes()).run(Task(work, timeout, prepare))


def _close_on_worker(token: str) -> None:
    if sandboxes := _sandboxes.pop(token, None):
        sandboxes.close()
