"""Spread large batches over threads. Compiled functions release the GIL, so plain threads do.

numba's own would not survive a fork, and take far longer to compile.
"""

import os
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import TypeVar

import numba

Item = TypeVar("Item")


def thread_count() -> int:
    """All cores, or NUMBA_NUM_THREADS."""
    return int(numba.config.NUMBA_NUM_THREADS)


def in_threads(work: Callable[[slice], Item], parts: list[slice]) -> list[Item]:
    """The calling thread works too: waking another takes as long as a small batch."""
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


def slices(count: int, step: int) -> list[slice]:
    return [slice(start, min(start + step, count)) for start in range(0, max(count, 1), step)]


@cache
def _pool(process: int, threads: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads)
