"""Share the independent searches of a day's periods between the config's workers."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeVar

from spinbid.processes.pool import open_pool
from spinbid.progress import Report

Item = TypeVar("Item")
Found = TypeVar("Found")


def search_periods(
    work: Callable[[Item], Found],
    periods: Sequence[Item],
    make_periods: Callable[[], Sequence[Item]],
    workers: int,
    report: Report,
) -> list[Found]:
    """Do the work on each period in order. A worker makes the periods for itself.

    `report` is told how many are done, and how many there are.
    """
    count, found = len(periods), list[Found]()
    with open_pool(max(min(workers, count), 1), periods, make_periods) as pool:
        results = pool.run_all(partial(_work_on, work, index) for index in range(count))
        for done in range(count):
            report(done, count)
            found.append(next(results))
    return found


def _work_on(work: Callable[[Item], Found], index: int, periods: Sequence[Item]) -> Found:
    return work(periods[index])
