"""Coordinated bids for day-ahead energy and spinning-reserve auctions.

The names listed here are the public API. The modules below this one are not.
"""

from spinbid.api.bidding import evaluate, plan, rebid, settle
from spinbid.api.cases import cases, fit, import_system, init
from spinbid.api.problems import commitment_problem, day_problem, hourly_problem, solve
from spinbid.api.reports import figures, write_report
from spinbid.api.studies import (
    backtest,
    check_solver,
    compare,
    equilibrium,
    frontier,
    solvers,
    sweep,
)
from spinbid.config.objectives import Objective
from spinbid.errors import InputError, SolverError, SpinbidError
from spinbid.forecast.forecaster import Forecaster, Past, PriceScenarios
from spinbid.hooks import hookimpl
from spinbid.importers.histories.formats import HistoryFormat
from spinbid.report.comparison import format_comparison
from spinbid.report.terminal import format_plan
from spinbid.results.comparison import Comparison
from spinbid.results.plan import Plan
from spinbid.search.search import Search
from spinbid.search.solver import Options, Solver

__all__ = [
    "Comparison",
    "Forecaster",
    "HistoryFormat",
    "InputError",
    "Objective",
    "Options",
    "Past",
    "Plan",
    "PriceScenarios",
    "Search",
    "Solver",
    "SolverError",
    "SpinbidError",
    "backtest",
    "cases",
    "check_solver",
    "commitment_problem",
    "compare",
    "day_problem",
    "equilibrium",
    "evaluate",
    "figures",
    "fit",
    "format_comparison",
    "format_plan",
    "frontier",
    "hookimpl",
    "hourly_problem",
    "import_system",
    "init",
    "plan",
    "rebid",
    "settle",
    "solve",
    "solvers",
    "sweep",
    "write_report",
]
