"""Declare the arguments of SciPy's global optimisers that a config may set, by SciPy's names.

One that is left out keeps SciPy's default. spinbid sets the bounds, seed, start and workers.
"""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, ConfigDict, Field, model_validator

from spinbid import Options

_Count = Annotated[int, Field(ge=1, le=10**9)] | None
_Size = Annotated[int, Field(ge=1, le=10_000)] | None
_Share = Annotated[float, Field(ge=0, le=1)] | None
_InnerShare = Annotated[float, Field(gt=0, lt=1)] | None
_Tolerance = Annotated[float, Field(ge=0)] | None
_Weight = Annotated[float, Field(ge=0, lt=2)]
_Settings = dict[str, int | float | bool] | None


class _Minimizer(Options):
    """These keys set a local search. Its methods take bounds, and need no Hessian."""

    method: Literal["L-BFGS-B", "Nelder-Mead", "Powell", "SLSQP", "TNC", "COBYLA", "COBYQA"] = (
        "L-BFGS-B"
    )
    tol: _Tolerance = None
    options: _Settings = None


class _BasinHopping(Options):
    niter: _Count = None
    T: _Tolerance = None
    stepsize: float | None = Field(None, gt=0)
    minimizer_kwargs: _Minimizer | None = None
    interval: _Count = None
    niter_success: _Count = None
    target_accept_rate: _InnerShare = None
    stepwise_factor: _InnerShare = None


class _Brute(Options):
    Ns: int | None = Field(None, ge=2)


def _as_range(weight: Any) -> Any:
    return weight if isinstance(weight, list | tuple) else (weight, weight)


class _DifferentialEvolution(Options):
    strategy: Literal[
        "best1bin",
        "best1exp",
        "best2bin",
        "best2exp",
        "rand1bin",
        "rand1exp",
        "rand2bin",
        "rand2exp",
        "randtobest1bin",
        "randtobest1exp",
        "currenttobest1bin",
        "currenttobest1exp",
    ] = "best1bin"
    maxiter: _Count = None
    popsize: _Size = None
    tol: _Tolerance = None
    atol: float | None = None
    mutation: Annotated[tuple[_Weight, _Weight], BeforeValidator(_as_range)] | None = None
    recombination: _Share = None
    polish: bool | None = None
    init: Literal["latinhypercube", "sobol", "halton", "random"] = "latinhypercube"
    updating: Literal["immediate", "deferred"] = "immediate"


class _Direct(Options):
    eps: _Tolerance = None
    maxfun: _Count = None
    maxiter: _Count = None
    locally_biased: bool | None = None
    f_min: float | None = None
    f_min_rtol: _Share = None
    vol_tol: _Share = None
    len_tol: _Share = None


class _DualAnnealing(Options):
    maxiter: _Count = None
    maxfun: _Count = None
    minimizer_kwargs: _Minimizer | None = None
    initial_temp: float | None = Field(None, gt=0.01, le=5e4)
    restart_temp_ratio: _InnerShare = None
    visit: float | None = Field(None, gt=1, le=3)
    accept: float | None = Field(None, gt=-1e4, le=-5)
    no_local_search: bool | None = None


class _Shgo(Options):
    n: _Size = None
    iters: _Size = None
    minimizer_kwargs: _Minimizer | None = None
    options: _Settings = None
    sampling_method: Literal["simplicial", "halton", "sobol"] = "simplicial"


ARGUMENTS: dict[str, type[Options]] = {
    "basinhopping": _BasinHopping,
    "brute": _Brute,
    "differential_evolution": _DifferentialEvolution,
    "direct": _Direct,
    "dual_annealing": _DualAnnealing,
    "shgo": _Shgo,
}


class _Optimiser(Options):
    algorithm: Literal[
        "basinhopping", "brute", "differential_evolution", "direct", "dual_annealing", "shgo"
    ] = "differential_evolution"


class ScipyOptions(_Optimiser):
    """These options name an algorithm. Any other key is an argument of that algorithm."""

    model_config = ConfigDict(extra="allow")

    @model_validator(mode="before")
    @classmethod
    def _check_arguments(cls, given: Any) -> Any:
        own = {key: value for key, value in given.items() if key != "algorithm"}
        name = _Optimiser(**{key: given[key] for key in given.keys() - own.keys()}).algorithm
        checked = ARGUMENTS[name].model_validate(own)
        return {"algorithm": name, **checked.model_dump(exclude_unset=True, exclude_none=True)}
