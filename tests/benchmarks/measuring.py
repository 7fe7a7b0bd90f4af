"""What the benchmarks share: a row of their table, and ways to measure."""

import os
import statistics
import subprocess
import sys
import time
import tracemalloc
from typing import NamedTuple

import numpy as np


class Row(NamedTuple):
    work: str
    figures: str
    ratio: float
    at_least: float = 0
    at_most: float = np.inf
    unit: str = "×"


def once(work):
    """Its seconds."""
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def seconds(*works, repeats=5):
    """The median time of each. They take turns, so that a busy spell slows them all alike."""
    rounds = [[once(work) for work in works] for _ in range(repeats + 1)]
    return [statistics.median(times) for times in zip(*rounds[1:], strict=True)]


def peak_megabytes(work):
    """Of what it allocates itself, since the libraries' share of the process would hide that."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def growth(work, short, long, repeats):
    """The rows of a job that is made ten times as long."""
    little, much = seconds(short, long, repeats=repeats)
    yield Row(f"{work}: time", f"{much:.3g} s, {little:.3g} s", much / little, at_most=12)
    small, large = map(peak_megabytes, (short, long))
    yield Row(f"{work}: memory", f"{large:.3g} MB, {small:.3g} MB", large / small, at_most=10)


class Usage(NamedTuple):
    seconds: float
    gigabytes: float  # the peak resident size


def usage(*arguments, python=sys.executable, **environment):
    """Of a new Python process with these arguments."""
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    start = time.perf_counter()
    with subprocess.Popen([python, *arguments], env=os.environ | environment, **quiet) as child:
        _, status, used = os.wait4(child.pid, 0)
    assert status == 0, arguments
    peak = used.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Usage(time.perf_counter() - start, peak / 1e9)
