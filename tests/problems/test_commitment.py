import math
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import oracle
import paper
from cases import commitment, hard_days

FREE = {"cost": {"linear": 1}, "capacity": 1}


def best(profits, period_hours=1, **unit):
    return "".join(str(int(on)) for on in commitment(profits, FREE | unit, period_hours).optimum)


def since(hours, running):
    return {"running": running, "hours": hours}


@pytest.mark.parametrize(
    ("hours", "schedule"), [(0, "1110"), (1, "1100"), (2, "1000"), (3, "0000")]
)
def test_minimum_up_time_counts_the_hours_before_the_day(hours, schedule):
    assert best([-1] * 4, min_up=3, initial=since(hours, True)) == schedule


@pytest.mark.parametrize(
    ("hours", "schedule"), [(0, "0001"), (1, "0011"), (2, "0111"), (3, "1111")]
)
def test_minimum_down_time_counts_the_hours_before_the_day(hours, schedule):
    assert best([1] * 4, min_down=3, initial=since(hours, False)) == schedule


def test_an_interval_of_just_the_minimum_time_is_allowed_and_a_shorter_is_not():
    assert best([9, -5, -5, -5, 9], min_down=3) == "10001"
    assert best([20, -5, -5, 1, 20], min_down=3) == "10001"
    assert best([-9, 5, 5, -1, -9], min_up=3, initial=since(9, False)) == "01110"


def test_the_last_interval_may_go_on_past_the_end_of_the_day():
    assert best([-1, -1, -1, 5], min_up=3, initial=since(9, False)) == "0001"
    assert best([5, 5, 5, -1], min_down=3) == "1110"


@pytest.mark.parametrize(
    ("minutes", "min_up", "periods"),
    [(30, 2, 4), (15, 1, 4), (60, 1.5, 2), (6, 0.3, 3), (120, 3, 2)],
)
def test_minimum_times_are_hours_not_periods(minutes, min_up, periods):
    schedule = best([-1] * 6, minutes / 60, min_up=min_up, initial=since(0, True))
    assert schedule.count("1") == periods


@pytest.mark.parametrize(
    ("limit", "schedule"), [(0, "1111"), (1, "1110"), (2, "1110"), (3, "0110")]
)
def test_the_switch_limit_counts_from_the_initial_status(limit, schedule):
    assert best([-1, 5, 5, -2], max_switches=limit) == schedule


@pytest.mark.parametrize(
    ("schedule", "initial", "period_hours", "cost"),
    [
        ("101", since(9, True), 1, 10 + 30),  # banking
        ("1001", since(9, True), 0.5, 10 + 30),
        ("0000001", since(9, True), 1, 10 + 150 * (1 - math.exp(-2))),  # cooling
        ("001", since(4, False), 1, 10 + 150 * (1 - math.exp(-2))),
        ("1", since(2, False), 0.25, 10 + 60),
        ("110", since(9, True), 1, 0),
    ],
)
def test_a_start_costs_the_lesser_of_banking_and_cooling(schedule, initial, period_hours, cost):
    problem = commitment([0] * len(schedule), paper.UNIT | {"initial": initial}, period_hours)
    assert problem.value(np.array([[on == "1" for on in schedule]]))[0] == pytest.approx(-cost)


def test_violations_are_graded():
    problem = commitment([1] * 8, paper.UNIT)
    schedules = ["11100011", "11100111", "11101111", "10101010"]
    bits = np.array([[on == "1" for on in schedule] for schedule in schedules])
    assert problem.violation(bits).tolist() == [0, 1, 2, 6 * 2 + 4]


@pytest.mark.parametrize("name", hard_days())
def test_days_on_which_stopping_pays(name):
    profits, unit, schedule = hard_days()[name]
    assert commitment(profits, unit).optimum.tolist() == schedule.tolist()


hours = st.sampled_from([0, 0.5, 1, 2, 2.5, 3, 20])
units = st.fixed_dictionaries(
    {
        "min_up": hours,
        "min_down": hours,
        "max_switches": st.none() | st.integers(0, 7),
        "initial": st.builds(since, hours, st.booleans()),
        "startup": st.fixed_dictionaries(
            {key: st.integers(1, 20) for key in ("fixed", "cold", "time_constant")}
            | {"banking": st.sampled_from([0, 2, 9])}
        ),
    }
).map(FREE.__or__)
days = st.tuples(
    st.lists(st.sampled_from([*range(-60, 61, 15), math.nan]), min_size=1, max_size=8),
    units,
    st.sampled_from([0.5, 1, 2]),
)


@settings(max_examples=400)
@given(days)
def test_dynamic_programming_equals_enumeration(day):
    feasible, problem = oracle.feasible_schedules(*day), commitment(*day)
    if feasible:
        assert problem.best_value == pytest.approx(max(feasible.values()))
        assert feasible[tuple(problem.optimum > 0)] == pytest.approx(max(feasible.values()))
    else:
        assert problem.best_value is None


@settings(max_examples=150)
@given(days)
def test_every_bit_string_scores_as_a_nearest_feasible_schedule(day):
    feasible, problem = oracle.feasible_schedules(*day), commitment(*day)
    strings = np.array(list(product((False, True), repeat=len(day[0]))))
    assert (problem.violation(strings) == 0).tolist() == [tuple(s) in feasible for s in strings]

    scores, repaired = problem.score(strings * 1.0), problem.repair(strings * 1.0)
    assert ((scores.violation == 0) == bool(feasible)).all()
    if feasible:
        assert scores.value == pytest.approx([feasible[tuple(schedule)] for schedule in repaired])
        nearest = (strings[:, None] != np.array(list(feasible))).sum(axis=2).min(axis=1)
        assert (strings != repaired).sum(axis=1).tolist() == nearest.tolist()
