"""What the benchmarks share: a row of their table, and ways to measure."""

import os
import statistics
import subprocess
import sys
import time
from typing import NamedTuple

import numpy as np


class Row(NamedTuple):
    work: str
    figures: str
    ratio: float
    at_least: float = 0
    at_most: float = np.inf
    unit: str = "×"


def seconds(*works, repeats=5):
    """The median time of each. They take turns, so that a busy spell slows them all alike."""

    def timed(work):
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    rounds = [[timed(work) for work in works] for _ in range(repeats + 1)]
    return [statistics.median(times) for times in zip(*rounds[1:], strict=True)]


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
