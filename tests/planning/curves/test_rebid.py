from pathlib import Path

import numpy as np
import pytest

import plain
import spinbid
from cases import simple

RIVAL = {
    "energy": {"intercept": 2, "slope": 0.01, "max": 1000},
    "reserve": {"intercept": 1, "slope": 0.02, "max": 100},
}


@pytest.fixture
def rebid(tmp_path):
    def rebid(awards, *words, **settings):
        rows = [f"{period},{award}" for period, award in enumerate(awards, 1)]
        (tmp_path / "awards.csv").write_text("\n".join(["period,energy_award", *rows]))
        return spinbid.rebid("solver=exact", *words, awards=tmp_path / "awards.csv", **settings)

    return rebid


@pytest.mark.parametrize("model", ["mean", "scenarios"])
def test_by_hand(rebid, model, tmp_path):
    # r MW sell at 2 - r / 50 and cost r / 2, which is best at 37.5 MW if the headroom allows.
    case = simple(demand=[300] * 5, reserve_requirement=50, reserve_utilisation=0.5, rivals=[RIVAL])
    result = rebid([20, 90, 100, 0, ""], case=case, model=model, out=tmp_path)
    figures = np.array([(p.headroom, p.reserve.award, p.profit) for p in result.periods])
    expected = [(80, 37.5, 37.5 * 0.75), (10, 10, 10 * 1.3), *[(0, 0, 0)] * 3]
    assert figures == pytest.approx(np.array(expected), abs=0.01)
    assert (tmp_path / "reserve_bids.csv").read_text().splitlines()[3] == "3,,,0.0"


def test_reserve_that_would_lose_money_is_not_offered(rebid):
    case = simple(reserve_requirement=50, reserve_utilisation=1, rivals=[RIVAL])
    case["unit"]["cost"]["linear"] = 9
    case["bidding"]["reserve"] = {"intercept": 0, "slope": {"min": 0, "max": 0.1}}
    (period,) = rebid([50], case=case).periods
    assert (period.reserve.intercept, period.reserve.award, period.profit) == (None, 0, 0)


@pytest.mark.parametrize("award", [40, 62.5, 75])
def test_matches_a_grid_search_on_the_papers_market_and_never_oversells(rebid, award):
    (period,) = rebid([award], "safe", "solver=exact", "case.demand=[700]").periods
    slopes = np.append(np.linspace(0.001, 0.12, 120), max(period.reserve.slope, 1e-9))[:, None]
    rivals = plain.draw(np.random.default_rng(0), 2000, 0.5)
    own = np.full_like(slopes, 0.925), slopes, 0, 100 - award
    sold, price = plain.clear(own, rivals, 0 * plain.MIN, plain.RESERVE_MAX, 70)
    cost = 1.85 * 0.2 * sold + 0.0275 * ((award + 0.2 * sold) ** 2 - award**2)
    *grid, chosen = (sold * price - cost).mean(axis=1)
    assert chosen >= max(grid) - 0.002
    assert period.profit == pytest.approx(chosen, abs=0.03)
    assert award + period.reserve.award <= award + period.headroom == 100


@pytest.mark.parametrize(
    ("text", "word", "message"),
    [
        ("1,101", "seed=0", "a.csv, line 2: energy_award: must be between 0 and 100, got 101"),
        ("1,50\n1,60", "seed=0", "line 3: period: 1 has a row already"),
        ("1,50", "case.reserve_requirement=null", "reserve_requirement: is required"),
        ("1,95", "case.reserve_requirement=130", "period 1 needs 130 MW, but all offers add up"),
    ],
)
def test_bad_awards_are_refused(cli, text, word, message):
    Path("a.csv").write_text(f"period,energy_award\n{text}")
    result = cli("rebid", word, "--awards", "a.csv")
    assert (result.exit_code, message in result.stderr) == (2, True)
