"""Run tasks in other processes, so that one that hangs or crashes takes no other with it."""

import gc
import multiprocessing
import os
import pickle
import re
import signal
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import BrokenExecutor
from concurrent.futures import TimeoutError as FutureTimeoutError
from typing import Any, Literal, NamedTuple, Self

from cloudpickle import dumps

from spinbid.errors import InputError, SpinbidError, describe
from spinbid.notices import open_relay, send_notices_to
from spinbid.tracebacks import traceback_of

# One thread a process: workers do not fight over cores, and timings compare.
_ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL", "NUMBA")}
_IDLE_SECONDS = 60  # frees a Dask worker of the processes that a killed client left
# At Python's own 700, collecting takes a sixth of a start, and a tenth of a search by pymoo.
_OBJECTS_BETWEEN_COLLECTIONS = 100_000

_sandboxed = threading.Event()


class Failure(NamedTuple):
    """A failure takes the place of the result of a task that raised, crashed or timed out."""

    status: Literal["failed", "timeout"]
    cause: str
    bad_input: bool = False
    traceback: str = ""


class Task(NamedTuple):
    """A task holds pickled work, so that only the process that runs it imports what it needs."""

    work: bytes
    timeout: float | None
    prepare: bytes | None  # runs first, outside the timeout

    @classmethod
    def of(
        cls,
        work: Callable[[], Any],
        timeout: float | None = None,
        prepare: Callable[[], Any] | None = None,
    ) -> Self:
        if timeout and not prepare:
            prepare = int  # does nothing, but starts the process outside the timeout
        return cls(dumps(work), timeout, dumps(prepare) if prepare else None)


class Sandboxes:
    """Each thread that calls `run` gets a child process, reused until it crashes or times out."""

    def __init__(self) -> None:
        self._processes: dict[int, Any] = {}
        self._lock = threading.Lock()
        self._closed = False

    def run(self, task: Task) -> Any:
        """Run a task in the calling thread's sandbox, and return its result or a Failure."""
        try:
            prepared = self._submit(task.prepare).result() if task.prepare else None
            if isinstance(prepared, Failure):
                return prepared
            return self._submit(task.work).result(task.timeout)
        except FutureTimeoutError:
            failure = Failure("timeout", f"did not finish within {task.timeout:g} s")
        except BrokenExecutor as error:
            code = re.search(r"exit codes of the workers are \{(.+)\}", str(error))
            failure = Failure("failed", "its process died" + (f": {code[1]}" if code else ""))
        self._kill(threading.get_ident())
        return failure

    def close(self) -> None:
        with self._lock:
            self._closed = True
        for thread in list(self._processes):
            self._kill(thread)

    def _submit(self, work: bytes) -> Any:
        from loky import ProcessPoolExecutor

        with self._lock:
            if self._closed:
                raise RuntimeError("the sandboxes are closed")
            if (thread := threading.get_ident()) not in self._processes:
                # A Dask worker is a daemon, which may have no children lest they outlive it.
                # These see to that themselves.
                multiprocessing.current_process().daemon = False
                self._processes[thread] = ProcessPoolExecutor(
                    max_workers=1,
                    timeout=_IDLE_SECONDS,
                    initializer=_initialise_sandbox,
                    initargs=(os.getpid(), open_relay()),
                    env=_ONE_THREAD,
                )
            return self._processes[thread].submit(_run_guarded, work)

    def _kill(self, thread: int) -> None:
        if process := self._processes.pop(thread, None):
            process.shutdown(kill_workers=True)


def is_sandboxed() -> bool:
    return _sandboxed.is_set()


def _initialise_sandbox(parent: int, relay: Any) -> None:
    def exit_with_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    _sandboxed.set()
    send_notices_to(relay)
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    os.dup2(2, 1)  # what a solver prints is no part of the results
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends its sandboxes itself
    if sys.platform != "win32":  # where a child is not told of its parent's death
        threading.Thread(target=exit_with_parent, daemon=True).start()


def _run_guarded(work: bytes) -> Any:
    try:
        return pickle.loads(work)()
    except SpinbidError as error:
        return Failure("failed", str(error), isinstance(error, InputError), traceback_of(error))
    except BaseException as error:
        return Failure("failed", describe(error), traceback=traceback_of(error))
    finally:
        sys.stdout.flush()
