"""Put a solver through the checks, in a sandbox, and lay each fault at the right door."""

from contextlib import closing
from functools import partial
from typing import NamedTuple

from spinbid.config.stages import Stage
from spinbid.errors import SolverError
from spinbid.results.checkup import Check, Checkup
from spinbid.search.search import OutOfBoundsError
from spinbid.study.check.checks import CHECKS, Remark
from spinbid.study.sandbox import Failure, Sandboxes, Task


class _Fault(NamedTuple):
    check: str  # the one that it belongs to, which may not be the one that met it
    cause: str
    fatal: bool = False  # the remaining checks would only meet it again


def check_up(stage: Stage, timeout: float) -> Checkup:
    checks = {name: Check(name, "skipped") for name in CHECKS}
    with closing(Sandboxes()) as sandboxes:
        for name in CHECKS:
            if checks[name].status == "failed":
                continue
            fault = sandboxes.run(Task.of(partial(_check, name, stage), timeout))
            if isinstance(fault, Failure):
                hung = fault.status == "timeout" and name in ("runs", "budget")
                fault = _Fault(
                    "budget" if hung else name, fault.cause, fatal=hung or name == "runs"
                )
            if fault is None or isinstance(fault, Remark):
                checks[name] = Check(name, "ok", fault and str(fault))
                continue
            if checks[fault.check].status != "failed":
                checks[fault.check] = Check(fault.check, "failed", fault.cause)
            if fault.fatal:
                break
    passed = all(check.status == "ok" for check in checks.values())
    return Checkup(stage.solver.name, passed, tuple(checks.values()))


def _check(name: str, stage: Stage) -> _Fault | Remark | None:
    try:
        cause = CHECKS[name](stage)
    except SolverError as error:
        cause = str(error).removeprefix(f"solver '{stage.solver.name}' ")
        if isinstance(error, OutOfBoundsError):
            return _Fault("bounds", cause)
        return _Fault(name, cause, fatal=name == "runs")
    return cause if cause is None or isinstance(cause, Remark) else _Fault(name, cause)
