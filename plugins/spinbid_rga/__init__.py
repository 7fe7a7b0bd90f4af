"""Offer the refined genetic algorithm of Wen & David (2002), Appendix B."""

from spinbid import Solver, hookimpl
from spinbid_rga.algorithm import RgaOptions, run


@hookimpl
def spinbid_solvers() -> list[Solver]:
    summary = "The paper's refined genetic algorithm"
    return [Solver("rga", run, options=RgaOptions, summary=summary, bits=True)]
