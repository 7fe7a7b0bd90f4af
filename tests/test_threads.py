import _thread
import signal
import threading

import pytest

import fleets
import spinbid
from spinbid.threads import interruptibly


@pytest.fixture
def interrupts():
    """Heed Ctrl-C, which a job that a shell starts in the background ignores."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_an_interrupt_ends_the_wait_for_a_call_that_goes_on(interrupts):
    may_end = threading.Event()

    def stuck():
        _thread.interrupt_main()
        may_end.wait(timeout=30)

    with pytest.raises(KeyboardInterrupt):
        interruptibly(stuck)
    assert interruptibly(lambda: "the next call need not wait") == "the next call need not wait"
    may_end.set()


def test_the_calls_error_is_raised_in_the_caller():
    with pytest.raises(ZeroDivisionError):
        interruptibly(lambda: 1 / 0)


def test_a_fleets_programme_leaves_the_main_thread_free_and_tells_its_progress(monkeypatch):
    import scipy.optimize

    milp, tasks, calls = scipy.optimize.milp, [], set()

    def watched(*arguments, **keywords):
        calls.add((threading.current_thread().daemon, tasks[-1].partition(",")[0]))
        return milp(*arguments, **keywords)

    monkeypatch.setattr(scipy.optimize, "milp", watched)
    spinbid.plan(case=fleets.random_fleet(0, 2), progress=lambda task, *_: tasks.append(task))
    assert calls == {(True, "Solving the fleet's commitment")}
