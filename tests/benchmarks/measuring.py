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


# A process inherits its parent's peak size, so a small one stands between them.
_GO_BETWEEN = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def usage(*arguments, **environment):
    """Of a new Python process with these arguments."""
    command = [sys.executable, "-c", _GO_BETWEEN, sys.executable, *arguments]
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    took, peak = map(float, done.stdout.split())
    return Usage(took, peak * (1 if sys.platform == "darwin" else 1024) / 1e9)
