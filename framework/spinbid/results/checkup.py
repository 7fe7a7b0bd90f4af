"""These records tell users how a solver fared in its checks."""

from dataclasses import dataclass
from typing import Literal

from spinbid.io.records import Result


@dataclass(frozen=True)
class Check:
    """A check tests a solver on one rule.

    Attributes:
        name: The name of the check, such as `budget`.
        status: `ok` or `failed`; `skipped` where another fault stood in the way; or `not decided`
            where time ran out.
        cause: The cause of a failure, or a remark on a check that passed.
    """

    name: str
    status: Literal["ok", "failed", "skipped", "not decided"]
    cause: str | None = None


@dataclass(frozen=True)
class Checkup(Result):
    """A checkup is true if the solver passed, so a test can be `assert check_solver("mine")`.

    Attributes:
        solver: The name of the solver.
        passed: Whether the solver passed all checks.
        checks: A `Check` for each rule.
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
