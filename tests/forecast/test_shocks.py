import numpy as np
import pytest

from cases import simple
from spinbid.case import Case
from spinbid.forecast.shocks import OutOfSampleShocks
from spinbid.search.seeds import generator


def test_persistence_is_the_correlation_between_periods():
    case = Case.model_validate(
        simple(demand=[1, 2], uncertainty={"rival_persistence": 0.6, "demand_std": 1})
    )
    first, second = (
        OutOfSampleShocks(case, period, slice(0, 20_000), lambda *names: generator(0, *names))
        for period in (0, 1)
    )
    assert np.cov(first.energy[:, 0, 0], second.energy[:, 0, 0]).ravel() == pytest.approx(
        [1, 0.6, 0.6, 1], abs=0.03
    )
    assert np.corrcoef(first.demand, second.demand)[0, 1] == pytest.approx(0, abs=0.03)
