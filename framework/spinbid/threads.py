"""Spread large batches over threads. Compiled functions release the GIL, so plain threads do.

numba's own would not survive a fork, and take far longer to compile.
"""

import os
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from functools import cache
from queue import SimpleQueue
from threading import Thread
from typing import Any, TypeVar

import numba

Item = TypeVar("Item")


def thread_count() -> int:
    """Return the number of threads to use: NUMBA_NUM_THREADS, or else one for each core."""
    return int(numba.config.NUMBA_NUM_THREADS)


def in_threads(work: Callable[[slice], Item], parts: list[slice]) -> list[Item]:
    """Apply `work` to each part in threads, and return the results in order.

    The calling thread works too, since waking another takes as long as a small batch.
    """
    waiting, done = deque(enumerate(parts)), dict[int, Item]()

    def drain() -> None:
        while True:
            try:
                index, part = waiting.popleft()
            except IndexError:
                return
            done[index] = work(part)

    helpers = range(min(thread_count(), len(parts)) - 1)
    futures = [_pool(os.getpid(), thread_count() - 1).submit(drain) for _ in helpers]
    try:
        drain()
    finally:
        waiting.clear()
    for future in futures:
        if not future.cancel():
            future.result()
    return [done[index] for index in range(len(parts))]


def interruptibly(work: Callable[[], Item]) -> Item:
    """Wait for a long call into a library, in a way that Ctrl-C can end.

    Python handles a signal only once such a call returns. So the call runs in another thread, which
    after an interrupt is left to finish on its own, or to end with the process.
    """
    outcome = Future[Item]()
    _background_jobs(os.getpid()).put((work, outcome))
    try:
        while not wait([outcome], timeout=0.1).done:  # on Windows, no signal ends an endless wait
            pass
    finally:
        if not outcome.done():
            _background_jobs.cache_clear()  # that thread is still busy
    return outcome.result()


def slices(count: int, step: int) -> list[slice]:
    return [slice(start, min(start + step, count)) for start in range(0, max(count, 1), step)]


@cache
def _background_jobs(process: int) -> SimpleQueue[tuple[Callable[[], Any], Future[Any]]]:
    """Start a daemon thread, and return its queue. An executor's thread would delay the exit."""

    def serve() -> None:
        while True:
            work, outcome = jobs.get()
            try:
                outcome.set_result(work())
            except Exception as error:
                outcome.set_exception(error)

    jobs = SimpleQueue[tuple[Callable[[], Any], Future[Any]]]()
    Thread(target=serve, daemon=True).start()
    return jobs


@cache
def _pool(process: int, threads: int) -> ThreadPoolExecutor:
    """Return a thread pool. The process id is in the cache's key, so a fork makes its own."""
    return ThreadPoolExecutor(threads)
