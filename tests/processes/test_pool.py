import os
from functools import partial

import pytest

from spinbid.processes.pool import open_pool
from toys import wait_for


def test_a_crew_of_one_works_here_and_no_further_than_is_asked():
    def square(number, done):
        done.append(number)
        return number**2

    with open_pool(1, done := [], list) as pool:
        squares = pool.run_all(partial(square, number) for number in range(1000))
        assert [next(squares) for _ in range(4)] == [0, 1, 4, 9]
    assert done == [0, 1, 2, 3]


def test_errors_come_in_the_order_of_the_jobs():
    with open_pool(1, None, int) as pool:
        results = pool.run_all([lambda _: 1, lambda _: 1 / 0, lambda _: {}["later"]])
        assert next(results) == 1
        with pytest.raises(ZeroDivisionError):
            next(results)


def test_a_sandbox_has_its_own_context_and_what_fails_there_is_done_here():
    def dies_elsewhere(where):
        return where if where == "here" else os._exit(1)

    def raises_elsewhere(where):
        return {"here": where}[where]

    with open_pool(2, "here", lambda: "there") as pool:
        jobs = [pool.start(work) for work in (str, raises_elsewhere, dies_elsewhere, str)]
        wait_for(lambda: jobs[-1].is_done)
        assert [job.result() for job in jobs] == ["there", "here", "here", "there"]
