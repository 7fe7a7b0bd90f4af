"""Share the independent jobs of one plan or back-test between this process and sandboxes.

This process is one of the pool: while it waits for a result, it does the next job that no one has
begun. So it never waits for a sandbox to start, and a pool of one needs no other process. A job
that fails in a sandbox is done again here, and so raises just what it would have without a pool.
"""

import pickle
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import lru_cache, partial
from itertools import islice
from typing import Any, Generic, TypeVar

import cloudpickle

from spinbid.processes.sandbox import Failure, Sandboxes, Task, is_sandboxed
from spinbid.tracebacks import log

Context = TypeVar("Context")
Output = TypeVar("Output")

_QUEUED_JOBS = 3  # jobs for each sandbox, so that none idles while this process works


class Job(Generic[Output]):
    """A job runs in a sandbox or in this process, whichever begins it first."""

    def __init__(self, here: Callable[[], Output], elsewhere: Future[Any]) -> None:
        self._here, self._outcome = here, elsewhere

    @property
    def is_waiting(self) -> bool:
        return not (self._outcome.running() or self._outcome.done())

    @property
    def is_done(self) -> bool:
        return self._outcome.done()

    def run_here(self) -> None:
        """Run the job in this process, unless it has begun. An error is kept for `result`."""
        if self._outcome.cancel():
            self._outcome = Future()
            try:
                self._outcome.set_result(self._here())
            except Exception as error:
                self._outcome.set_exception(error)

    def result(self) -> Output:
        self.run_here()
        output: Output | Failure = self._outcome.result()
        if isinstance(output, Failure):
            log.debug("a worker's job is done again: %s", output.traceback or output.cause)
            return self._here()
        return output


class WorkerPool(Generic[Context]):
    """A worker pool runs jobs. Each is a function of a context, and each process has its own."""

    def __init__(
        self,
        context: Context,
        size: int = 1,
        send: Callable[[Callable[[Context], Any]], Future[Any]] = lambda work: Future(),
    ) -> None:
        self._context, self.size, self._send = context, size, send

    def start(self, work: Callable[[Context], Output]) -> Job[Output]:
        return Job(partial(work, self._context), self._send(work))

    def run_all(self, works: Iterable[Callable[[Context], Output]]) -> Iterator[Output]:
        """Yield the jobs' results in order. Jobs are begun only a little before they are needed."""
        later, jobs = map(self.start, works), deque[Job[Output]]()
        while True:
            waiting = [job for job in jobs if job.is_waiting]
            queue_length = 1 + _QUEUED_JOBS * (self.size - 1)
            added = list(islice(later, max(queue_length - len(waiting), 0)))
            jobs += added
            waiting += added
            if not jobs:
                return
            if waiting and not jobs[0].is_done:
                waiting[0].run_here()
            else:
                yield jobs.popleft().result()


@contextmanager
def open_pool(
    size: int, context: Context, make_context: Callable[[], Context]
) -> Iterator[WorkerPool[Context]]:
    """Open a pool of `size` processes, this one included.

    Each sandbox calls `make_context` for its own context. Within a sandbox, a pool has size 1.
    """
    if size == 1 or is_sandboxed():
        yield WorkerPool(context)
        return
    sandboxes, pickled_factory = Sandboxes(), cloudpickle.dumps(make_context)

    def run(task: Task) -> Any:
        try:
            return sandboxes.run(task)
        except Exception as error:  # the pool is closed, or the system has no process to spare
            return Failure("failed", repr(error))

    def send(work: Callable[[Context], Any]) -> Future[Any]:
        return threads.submit(run, Task.of(partial(_run_in_sandbox, pickled_factory, work)))

    # A thread takes no job before its sandbox is ready.
    get_ready = partial(run, Task.of(partial(_run_in_sandbox, pickled_factory, id)))
    threads = ThreadPoolExecutor(size - 1, initializer=get_ready)
    try:
        yield WorkerPool(context, size, send)
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        sandboxes.close()
        threads.shutdown()


def _run_in_sandbox(pickled_factory: bytes, work: Callable[[Any], Output]) -> Output:
    return work(_load_context(pickled_factory))


@lru_cache(maxsize=1)
def _load_context(pickled_factory: bytes) -> Any:
    return pickle.loads(pickled_factory)()
