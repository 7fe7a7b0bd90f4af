"""How long work tells its caller where it stands."""

from collections.abc import Callable

Progress = Callable[[str, int, int], None]  # the task, the steps done, and all steps


def no_progress(task: str, done: int, total: int) -> None:
    pass
