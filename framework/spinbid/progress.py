"""Long work reports its progress to its caller through a callback of this type."""

from collections.abc import Callable

Progress = Callable[[str, int, int], None]  # the task, the steps done, and all steps
Report = Callable[[int, int], None]  # the same, within one task


def no_progress(task: str, done: int, total: int) -> None:
    pass


def no_report(done: int, total: int) -> None:
    pass
