"""Share the independent jobs of one plan or back-test between this process and sandboxes.

This process is one of the crew: while it waits for a result, it does the next job that no one has
begun. So it never waits for a sandbox to start, and a crew of one needs no other process. A job
that fails in a sandbox is done again here, and so raises just what it would have without a crew.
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
Made = TypeVar("Made")

_WAITING = 3  # jobs for each sandbox, so that none runs dry while this process is at work


class Job(Generic[Made]):
    def __init__(self, here: Callable[[], Made], elsewhere: Future[Any]) -> None:
        self._here, self._outcome = here, elsewhere

    @property
    def is_waiting(self) -> bool:
        return not (self._outcome.running() or self._outcome.done())

    @property
    def is_done(self) -> bool:
        return self._outcome.done()

    def take(self) -> None:
        """Do it here, unless it has been begun. An error is kept until the result is asked for."""
        if self._outcome.cancel():
            self._outcome = Future()
            try:
                self._outcome.set_result(self._here())
            except Exception as error:
                self._outcome.set_exception(error)

    def result(self) -> Made:
        self.take()
        made: Made | Failure = self._outcome.result()
        if isinstance(made, Failure):
            log.debug("a worker's job is done again: %s", made.traceback or made.cause)
            return self._here()
        return made


class WorkerPool(Generic[Context]):
    """A job is a function of a context, of which each process has its own."""

    def __init__(
        self,
        context: Context,
        size: int = 1,
        send: Callable[[Callable[[Context], Any]], Future[Any]] = lambda work: Future(),
    ) -> None:
        self._context, self.size, self._send = context, size, send

    def start(self, work: Callable[[Context], Made]) -> Job[Made]:
        return Job(partial(work, self._context), self._send(work))

    def each(self, works: Iterable[Callable[[Context], Made]]) -> Iterator[Made]:
        """The results in order. Jobs are begun only a little before they are needed."""
        later, jobs = map(self.start, works), deque[Job[Made]]()
        while True:
            waiting = [job for job in jobs if job.is_waiting]
            added = list(islice(later, max(1 + _WAITING * (self.size - 1) - len(waiting), 0)))
            jobs += added
            waiting += added
            if not jobs:
                return
            if waiting and not jobs[0].is_done:
                waiting[0].take()
            else:
                yield jobs.popleft().result()


@contextmanager
def open_pool(
    size: int, context: Context, make_context: Callable[[], Context]
) -> Iterator[WorkerPool[Context]]:
    """Of `size` processes, this one included. A sandbox makes its own context, and has no crew."""
    if size == 1 or is_sandboxed():
        yield WorkerPool(context)
        return
    sandboxes, recipe = Sandboxes(), cloudpickle.dumps(make_context)

    def run(task: Task) -> Any:
        try:
            return sandboxes.run(task)
        except Exception as error:  # the crew is closed, or the system has no process to spare
            return Failure("failed", repr(error))

    def send(work: Callable[[Context], Any]) -> Future[Any]:
        return threads.submit(run, Task.of(partial(_in_sandbox, recipe, work)))

    # A thread takes no job before its sandbox is ready.
    get_ready = partial(run, Task.of(partial(_in_sandbox, recipe, id)))
    threads = ThreadPoolExecutor(size - 1, initializer=get_ready)
    try:
        yield WorkerPool(context, size, send)
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        sandboxes.close()
        threads.shutdown()


def _in_sandbox(recipe: bytes, work: Callable[[Any], Made]) -> Made:
    return work(_context(recipe))


@lru_cache(maxsize=1)
def _context(recipe: bytes) -> Any:
    return pickle.loads(recipe)()
