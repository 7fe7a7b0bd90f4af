"""Rows on whole commands, each in a new process: a first run, memory and imports."""

import subprocess
import sys
from functools import partial
from statistics import median
from tempfile import TemporaryDirectory

from measuring import Row, usage

HEAVY = "numba", "pymoo", "deap", "matplotlib", "dask", "distributed"

run = partial(usage, "-m", "spinbid")


def first_run():
    with TemporaryDirectory() as cache:
        first, second = (run("plan", NUMBA_CACHE_DIR=cache).seconds for _ in range(2))
    work = "The first `spinbid plan` with an empty cache, against the second"
    yield Row(work, f"{first:.1f} s, {second:.1f} s", first / second, at_most=3)


def smallest_plan():
    libraries = partial(usage, "-c", "import numpy, numba")
    rounds = [(run("plan", "case=coal-plant").seconds, libraries().seconds) for _ in range(9)]
    ours, theirs = map(median, zip(*rounds, strict=True))
    work = "`spinbid plan case=coal-plant` against importing NumPy and numba"
    yield Row(work, f"{ours:.2f} s, {theirs:.2f} s", ours / theirs, at_most=3)


def memory():
    size = "case.generate={rivals: 1000, periods: 96}", "scenarios.draws=1000"
    took, peak = run("plan", "safe", "case=large-market", *size)
    work = "1,000 rivals × 96 periods × 1,000 draws"
    yield Row(work, f"a plan takes {took:.0f} s", peak, at_most=1, unit=" GB")


def imports():
    loaded = set()
    for word in ("--help", "solvers"):
        command = [sys.executable, "-X", "importtime", "-m", "spinbid", word]
        log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
        loaded |= {line.split("|")[-1].strip().split(".")[0] for line in log.splitlines()}
    assert "typer" in loaded
    heavy = loaded & set(HEAVY)
    work = "Heavy imports of `--help` and `solvers`"
    yield Row(work, ", ".join(heavy) or "none", len(heavy), at_most=0, unit="")
