"""Run a study's tasks in local processes, or on a Dask cluster.

Either way each task ends up in a sandbox, so that both give the same rows, failed ones included.
"""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import cache
from itertools import islice
from typing import Any, TypeVar

from spinbid.config.keys import WorkerKeys
from spinbid.errors import describe
from spinbid.io.document import Document
from spinbid.processes.sandbox import Failure, Sandboxes, Task
from spinbid.study.cluster import open_cluster
from spinbid.tracebacks import log

Name = TypeVar("Name")

_CHECK_SECONDS = 2


@dataclass(frozen=True)
class Workers:
    submit: Callable[[Task], Future[Any]]
    max_in_flight: int  # each task holds a copy of its case
    check: Callable[[], None] = lambda: None  # raises if the workers are lost

    def as_completed(self, tasks: Iterable[tuple[Name, Task]]) -> Iterator[tuple[Name, Any]]:
        """Yield each task's name with its result or Failure, as soon as it is there."""
        waiting, running = iter(tasks), dict[Future[Any], Name]()
        while True:
            for name, task in islice(waiting, self.max_in_flight - len(running)):
                running[self.submit(task)] = name
            if not running:
                return
            done = wait(running, _CHECK_SECONDS, FIRST_COMPLETED).done
            results = [(running.pop(future), _result(future)) for future in done]
            failed = [(name, result) for name, result in results if isinstance(result, Failure)]
            yield from (pair for pair in results if not isinstance(pair[1], Failure))
            if failed or not done:
                self.check()  # a task has not failed if it was lost with its cluster
            for _, failure in failed:
                log.debug(failure.traceback)
            yield from failed


def _result(future: Future[Any]) -> Any:
    try:
        return future.result()
    except Exception as error:  # such as Dask's KilledWorker
        return Failure("failed", describe(error))


@contextmanager
def open_workers(keys: WorkerKeys, settings: Document) -> Iterator[Workers]:
    if keys.scheduler:
        with open_cluster(keys.scheduler, settings) as cluster:
            yield Workers(cluster.submit, 2000, cluster.check)
    else:
        # The sandboxes close first, since the threads wait for them.
        with ThreadPoolExecutor(keys.workers) as threads, closing(Sandboxes()) as sandboxes:
            yield Workers(lambda task: threads.submit(sandboxes.run, task), keys.workers)


@cache
def warm_up(model: str) -> None:
    """Load the compiled code in a sandbox, so that it counts against no run's clock."""
    from spinbid.config.run import load_config
    from spinbid.planning.routes.choice import choose_route

    choose_route(load_config([], {"case.demand": [360, 750], "model": model})).check_feasible()
