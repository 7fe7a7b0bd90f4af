"""Rows on whole commands, each in a new process: a first run, memory and imports."""

import subprocess
import sys
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from measuring import Row, usage

RELEASE = "211ca6b"
CHECKOUT = Path(__file__).resolve().parents[2]
HEAVY = "numba", "pymoo", "deap", "matplotlib", "dask", "distributed"

run = partial(usage, "-m", "spinbid")


def first_run():
    with TemporaryDirectory() as cache:
        first, second = (run("plan", NUMBA_CACHE_DIR=cache).seconds for _ in range(2))
    work = "The first `spinbid plan` with an empty cache, against the second"
    yield Row(work, f"{first:.1f} s, {second:.1f} s", first / second, at_most=3)


def large_market():
    def plan(periods, **environment):
        size = f"case.generate={{rivals: 1000, periods: {periods}}}"
        return run("plan", "safe", "case=large-market", size, **environment)

    with TemporaryDirectory() as folder:
        _install(RELEASE, folder)
        for environment in ({}, {"PYTHONPATH": folder}):  # so that neither has to compile
            plan(1, **environment)
        ours, theirs = plan(24), plan(24, PYTHONPATH=folder)
    work = f"A scenario plan of 1,000 rivals against {RELEASE}"
    figures = f"{ours.seconds:.0f} s, {theirs.seconds:.0f} s"
    yield Row(f"{work}: speed", figures, theirs.seconds / ours.seconds, 3)
    figures = f"{ours.gigabytes:.2f} GB, {theirs.gigabytes:.2f} GB"
    yield Row(f"{work}: memory", figures, ours.gigabytes / theirs.gigabytes, at_most=1)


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


def _install(commit, folder):
    """Without its libraries, so that both sides run on the same."""
    pip = sys.executable, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"
    source = f"git+{CHECKOUT.as_uri()}@{commit}"
    subprocess.run([*pip, "--no-deps", "--target", folder, source], check=True, capture_output=True)
    is_found_there = f"import spinbid; assert spinbid.__file__.startswith({folder!r})"
    usage("-c", is_found_there, PYTHONPATH=folder)
