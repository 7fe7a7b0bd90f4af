import pytest

from spinbid import InputError
from spinbid.config.run import load_config


def generated(*words):
    return load_config(["case=large-market", *words], {}).case


def test_the_size_is_as_asked_and_the_rivals_can_meet_the_demand():
    case = generated("case.generate={rivals: 30, periods: 50}")
    assert (len(case.rivals), case.periods) == (30, 50)
    assert max(case.demand) < sum(rival.energy.max for rival in case.rivals)


def test_the_seed_alone_sets_the_market():
    assert generated("seed=4") == generated() != generated("case.generate.seed=1")
    # Python's first draw from seed 0 is 0.8444218..., and capacities lie between 50 and 400 MW.
    assert generated().rivals[0].energy.max == 345.548


def test_a_figure_that_is_given_wins():
    assert generated("case.demand=[9000]").demand == (9000,)


def test_a_size_past_the_limit_is_refused():
    with pytest.raises(InputError, match=r"generate\.rivals: must be less than or equal to 10000"):
        generated("case.generate.rivals=1000000000")


def test_a_day_of_quarter_hours_has_one_cycle():
    def demand(minutes):
        changes = {"case.period_minutes": minutes, "case.generate.periods": 1440 // minutes}
        return load_config([], {"case": "large-market"} | changes).case.demand

    assert demand(15)[::4] == pytest.approx(demand(60), rel=0.05)  # each has 2% of noise
