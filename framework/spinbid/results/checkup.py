"""How a solver fared in its checks, as users get it."""

from dataclasses import dataclass
from typing import Literal

from spinbid.io.records import Result


@dataclass(frozen=True)
class Check:
    """One check of a solver.

    Attributes:
        name: Such as `budget`.
        status: `ok` or `failed`; `skipped` where another fault stood in the way; or `not decided`
            where time ran out.
        cause: Of a failure; or a remark, on a check that passed.
    """

    name: str
    status: Literal["ok", "failed", "skipped", "not decided"]
    cause: str | None = None


@dataclass(frozen=True)
class Checkup(Result):
    """True if the solver passed, so that a test can be `assert check_solver("mine")`.

    Attributes:
        solver: Its name.
        passed: Whether it passed all checks.
        checks: Each `Check`.
    """

    _TABLES = ("checks",)

    solver: str
    passed: bool
    checks: tuple[Check, ...]

    @property
    def verdict(self) -> str:
        if any(check.status == "failed" for check in self.checks):
            return "failed"
        return "passed" if self.passed else "not decided"

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        causes = [f"{check.name}: {check.cause}" for check in self.checks if check.cause]
        return f"<Checkup of '{self.solver}': {'; '.join([self.verdict, *causes])}>"
