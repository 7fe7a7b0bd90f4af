"""Where a comparison's tasks run: in local processes, or on a Dask cluster.

Either way each task ends up in a sandbox, so that both give the same rows, failed ones included.
"""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass
from itertools import islice
from typing import Any, TypeVar
from uuid import uuid4

from spinbid.errors import describe
from spinbid.study.compare.config import Study
from spinbid.study.sandbox import Failure, Sandboxes, Task

Name = TypeVar("Name")

_CONNECT_SECONDS, _FIRST_WORKER_SECONDS = 10, 60
_SCHEDULER = ("compare", "scheduler")

# On a Dask worker, by comparison: several may share a cluster.
_sandboxes: dict[str, Sandboxes] = {}


@dataclass(frozen=True)
class Workers:
    submit: Callable[[Task], Future[Any]]
    queue: int  # tasks in flight; each holds a copy of its case

    def finished(self, tasks: Iterable[tuple[Name, Task]]) -> Iterator[tuple[Name, Any]]:
        """Each task's result or Failure, as soon as it is there."""
        waiting, running = iter(tasks), dict[Future[Any], Name]()
        while True:
            for name, task in islice(waiting, self.queue - len(running)):
                running[self.submit(task)] = name
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                try:
                    result = future.result()
                except Exception as error:  # such as Dask's KilledWorker
                    result = Failure("failed", describe(error))
                yield running.pop(future), result


def open_workers(study: Study) -> AbstractContextManager[Workers]:
    return _cluster(study) if study.settings.scheduler else _local(study.settings.workers)


@contextmanager
def _local(count: int) -> Iterator[Workers]:
    sandboxes = Sandboxes()
    with ThreadPoolExecutor(count) as threads:
        try:
            yield Workers(lambda task: threads.submit(sandboxes.run, task), count)
        finally:
            sandboxes.close()


@contextmanager
def _cluster(study: Study) -> Iterator[Workers]:
    token = uuid4().hex
    with _connect(study) as client:
        executor = client.get_executor(pure=False)
        try:
            yield Workers(lambda task: executor.submit(_run_on_worker, token, *task), 2000)
        finally:
            with suppress(Exception):  # the results are in, even if the cluster is gone
                client.run(_leave_worker, token, on_error="ignore")


def _connect(study: Study) -> Any:
    address, error = study.settings.scheduler, study.document.error
    try:
        from distributed import Client
    except ImportError:
        raise error(_SCHEDULER, "needs Dask; install spinbid with its [dask] extra") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except Exception as cause:
        raise error(_SCHEDULER, f"cannot reach a Dask scheduler: {describe(cause)}") from None
    try:
        client.wait_for_workers(1, timeout=_FIRST_WORKER_SECONDS)
    except TimeoutError:
        client.close()
        raise error(_SCHEDULER, f"no worker joined within {_FIRST_WORKER_SECONDS} s") from None
    return client


def _run_on_worker(token: str, work: bytes, timeout: float | None, prepare: bytes) -> Any:
    return _sandboxes.setdefault(token, Sandboxes()).run(Task(work, timeout, prepare))


def _leave_worker(token: str) -> None:
    if sandboxes := _sandboxes.pop(token, None):
        sandboxes.close()
