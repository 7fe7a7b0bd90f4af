"""Where a comparison's tasks run: in local processes, or on a Dask cluster.

Either way each task ends up in a sandbox, so that both give the same rows, failed ones included.
"""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from itertools import islice
from typing import Any, TypeVar

from spinbid.errors import describe
from spinbid.study.compare.cluster import open_cluster
from spinbid.study.compare.settings import Study
from spinbid.study.sandbox import Failure, Sandboxes, Task
from spinbid.tracebacks import log

Name = TypeVar("Name")

_CHECK_SECONDS = 2


@dataclass(frozen=True)
class Workers:
    submit: Callable[[Task], Future[Any]]
    queue: int  # tasks in flight; each holds a copy of its case
    check: Callable[[], None] = lambda: None  # raises if the workers are lost

    def finished(self, tasks: Iterable[tuple[Name, Task]]) -> Iterator[tuple[Name, Any]]:
        """Each task's result or Failure, as soon as it is there."""
        waiting, running = iter(tasks), dict[Future[Any], Name]()
        while True:
            for name, task in islice(waiting, self.queue - len(running)):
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


def open_workers(study: Study) -> AbstractContextManager[Workers]:
    return _on_cluster(study) if study.settings.scheduler else _local(study.settings.workers)


@contextmanager
def _local(count: int) -> Iterator[Workers]:
    sandboxes = Sandboxes()
    with ThreadPoolExecutor(count) as threads:
        try:
            yield Workers(lambda task: threads.submit(sandboxes.run, task), count)
        finally:
            sandboxes.close()


@contextmanager
def _on_cluster(study: Study) -> Iterator[Workers]:
    with open_cluster(study) as cluster:
        yield Workers(cluster.submit, 2000, cluster.check)
