"""Run a solver's checks in a sandbox, and assign each fault to the check that it belongs to."""

import time
from contextlib import closing
from functools import partial
from typing import NamedTuple

from spinbid.config.stages import Stage
from spinbid.errors import SolverError
from spinbid.processes.sandbox import Failure, Sandboxes, Task
from spinbid.results.checkup import Check, Checkup
from spinbid.search.search import OutOfBoundsError
from spinbid.study.check.checks import Candidate, Remark, list_checks
from spinbid.study.check.toy_problems import OutOfTime
from spinbid.tracebacks import log, traceback_of

# A solver that is only slow soon scores another point, and is stopped there. One that hangs is not.
_GRACE_SECONDS = 10


class _Finding(NamedTuple):
    check: Check  # the one that it belongs to, which may not be the one that met it
    fatal: bool = False  # the remaining checks would only meet it again
    traceback: str = ""


def check_up(stage: Stage, timeout: float) -> Checkup:
    checks = {name: Check(name, "skipped") for name in list_checks(stage)}
    with closing(Sandboxes()) as sandboxes:
        for name in list_checks(stage):
            if checks[name].status == "failed":
                continue
            task = Task.of(partial(_check, name, stage, timeout), timeout + _GRACE_SECONDS)
            found = sandboxes.run(task)
            if isinstance(found, Failure):
                found = _explain_failure(name, found, timeout)
            log.debug(found.traceback)
            if checks[found.check.name].status != "failed":
                checks[found.check.name] = found.check
            if found.fatal:
                break
    passed = all(check.status == "ok" for check in checks.values())
    return Checkup(stage.solver.name, passed, tuple(checks.values()))


def _check(name: str, stage: Stage, timeout: float) -> _Finding:
    try:
        candidate = Candidate(stage, time.monotonic() + timeout, 2 if stage.asks_for_a_front else 1)
        cause = list_checks(stage)[name](candidate)
    except OutOfTime:
        return _Finding(Check(name, "not decided", f"was still at work after {timeout:g} s"))
    except SolverError as error:
        cause = str(error).removeprefix(f"solver '{stage.solver.name}' ")
        owner = "bounds" if isinstance(error, OutOfBoundsError) else name
        return _Finding(Check(owner, "failed", cause), owner == "runs", traceback_of(error))
    if cause is None or isinstance(cause, Remark):
        return _Finding(Check(name, "ok", cause and str(cause)))
    return _Finding(Check(name, "failed", cause))


def _explain_failure(name: str, failure: Failure, timeout: float) -> _Finding:
    if failure.status == "failed":
        return _Finding(Check(name, "failed", failure.cause), name == "runs", failure.traceback)
    cause = f"did not finish within {timeout:g} s, and scored no point in {_GRACE_SECONDS} s more"
    if name in ("runs", "budget"):  # whose problems are too small to keep any library that long
        return _Finding(Check("budget", "failed", cause), fatal=True)
    return _Finding(Check(name, "not decided", cause))
