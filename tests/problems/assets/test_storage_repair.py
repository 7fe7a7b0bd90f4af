"""Any point of a store's problem is a schedule that it can deliver."""

import numpy as np
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import reserves
import spinbid
import stores

PERIODS = 8
GENES = st.sampled_from([0.0, 0.5, 1.0]) | st.floats(0, 1)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(
    st.integers(0, 10**6), st.sampled_from([0, 0, 0.5]), st.lists(GENES, min_size=40, max_size=40)
)
def test_any_point_keeps_every_limit(seed, lot, genes):
    rng = np.random.default_rng(seed)
    unit = stores.with_storage(stores.random_store(rng, PERIODS), final=None, loss=0) | {
        "name": "a"
    }
    if seed % 2:  # it may then have to charge
        unit = stores.with_storage(
            unit, charge=80, loss=0.01, final=0.8 * unit["storage"]["energy"]
        )
    case = {"period_minutes": 240, "price": [30] * PERIODS, "units": [unit]}
    case = reserves.add_random_products(case, rng, PERIODS)
    problem = spinbid.day_problem(f"offers.lot={lot}", case=case)
    point = genes[: len(problem.names)]
    assert problem.score(point).violation == 0
    assume(steps := problem.decode(point))
    plan = spinbid.evaluate(f"offers.lot={lot}", case=case, bids=steps)
    assert stores.check(case, case["units"][0], plan.periods)[0] == []
