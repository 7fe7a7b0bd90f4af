"""Run any of SciPy's global optimisers on a search, with its variables scaled to 0 to 1."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from copy import deepcopy
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spinbid import InputError, Search
from spinbid_scipy.arguments import ScipyOptions

Floats = NDArray[np.float64]
Loss = Callable[[Floats], float]

_STOPPING_KEYS = {"maxiter", "maxfun", "niter", "niter_success"}
_STOCHASTIC = {"basinhopping", "differential_evolution", "dual_annealing"}
_LARGEST_GRID = 2**20  # brute holds all its points at once
_GRID_SHARE = 0.9  # of the budget; the rest polishes the best point
_SHGO_VARIABLES = 6  # its triangulation of more takes minutes
_SHGO_SAMPLES = 1024
_DIRECT_POINTS = 10**6  # it sets memory aside for all of them


def run(search: Search, rng: np.random.Generator, options: ScipyOptions) -> None:
    """Run an optimiser. A random one restarts when it converges, unless the user has set an end."""
    from scipy import optimize

    name, given = options.algorithm, options.model_extra or {}
    loss, start = _loss_in_unit_box(search), search.start
    start = None if start is None else (start - search.lower) / (search.upper - search.lower)
    while search.remaining:
        with _deferring_errors(loss) if name == "direct" else nullcontext(loss) as objective:
            getattr(optimize, name)(objective, **_arguments(name, given, search, rng, start))
        if name not in _STOCHASTIC or _STOPPING_KEYS & given.keys():
            return
        start = None


@contextmanager
def _deferring_errors(loss: Loss) -> Iterator[Loss]:
    """Defer what the objective raises, even the end of the budget, until the optimiser returns.

    SciPy 1.15's `direct` would garble it.
    """
    raised: list[BaseException] = []

    def quiet(x: Floats) -> float:
        try:
            return 0.0 if raised else loss(x)
        except BaseException as error:
            raised.append(error)
            return 0.0

    yield quiet
    if raised:
        raise raised[0]


def _loss_in_unit_box(search: Search) -> Loss:
    lower, width = search.lower, search.upper - search.lower
    # Not every algorithm keeps to the box. One that leaves it is scored at the nearest point.
    return lambda x: search.evaluate(lower + width * np.nan_to_num(x).clip(0, 1)).loss.item()


def _arguments(
    name: str, given: dict[str, Any], search: Search, rng: np.random.Generator, start: Floats | None
) -> dict[str, Any]:
    size, budget = len(search.lower), search.remaining
    box = [(0.0, 1.0)] * size
    if "minimizer_kwargs" in given or name == "basinhopping":
        local_search = deepcopy(given.get("minimizer_kwargs", {})) | {"bounds": box}
        given = given | {"minimizer_kwargs": local_search}
    match name:
        case "basinhopping":
            return {"x0": rng.random(size) if start is None else start, "rng": rng} | given
        case "brute":
            points = _GRID_SHARE * min(budget, _LARGEST_GRID)
            side = given.get("Ns", max(int(points ** (1 / size)), 2))
            if side**size > _LARGEST_GRID:
                raise _make_refusal(
                    name, f"a grid of {side}^{size} points is above {_LARGEST_GRID:,}"
                )
            return {"ranges": box, "Ns": side}
        case "direct":
            return {"bounds": box, "maxfun": min(budget, _DIRECT_POINTS)} | given
        case "shgo":
            if size > _SHGO_VARIABLES:
                raise _make_refusal(
                    name, f"it takes at most {_SHGO_VARIABLES} variables, got {size}"
                )
            # Its own default looks at the corners and the centre alone.
            samples = {} if "iters" in given else {"n": min(budget // 4 + 1, _SHGO_SAMPLES)}
            return {"bounds": box} | samples | given
        case _:
            return {"bounds": box, "x0": start, "rng": rng} | given


def _make_refusal(name: str, reason: str) -> InputError:
    return InputError(f"solver 'scipy': {name} is refused for this search: {reason}")
