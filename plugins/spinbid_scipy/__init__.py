"""Offer SciPy's global optimisers. SciPy is imported only when one runs."""

from spinbid import Solver, hookimpl
from spinbid_scipy import catalogue, de
from spinbid_scipy.arguments import ScipyOptions


@hookimpl
def spinbid_solvers() -> list[Solver]:
    summary = "Any global optimiser of SciPy's, with its own arguments"
    de_summary = "SciPy's differential evolution"
    return [
        Solver("scipy", catalogue.run, options=ScipyOptions, summary=summary),
        Solver("scipy-de", de.run, options=de.ScipyDeOptions, summary=de_summary),
    ]
