"""How close each solver comes to the exact plan with its default settings: `make quality`.

Prints a table, and exits with 1 if a target of docs/method/ranking.md is missed. The days that are
planned in one search take minutes for each solver, and run with `make quality ARGS=long`.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import numpy as np

import plain
import spinbid
from cases import commitment, hard_days
from spinbid.config.run import load_config

LEAST_PROFIT = 1370  # on wen-david, running all day, for every solver but `random`
SEEDS, LEAST_FOUND = 20, 19  # on each hard day, for the genetic algorithms
LEAST_SAFE_PROFIT, LEAST_DISPATCH = 1366, 0.985
GENETIC = ("rga", "deap-ga", "pymoo-ga")


class WholeDay(NamedTuple):
    case: str
    offers: str
    solver: str
    widest_gap: float


WHOLE_DAYS = [
    *(WholeDay("gas-plant", "steps", solver, 0.01) for solver in GENETIC),
    *(WholeDay("ramped", "curves", solver, 0.01) for solver in GENETIC),
    *(WholeDay("coal-plant", "curves", solver, 0.01) for solver in GENETIC),
    *(WholeDay("battery", "steps", solver, 0.02) for solver in ("deap-ga", "pymoo-ga")),
]


def measure(solver):
    plan = spinbid.plan(case="wen-david", solver=solver)
    running = sum(period.running for period in plan.periods)
    met = solver == "random" or (plan.total_profit >= LEAST_PROFIT and running == 24)
    cells = [f"`{solver}`", f"{plan.total_profit:.2f}", f"{plan.gap:z.2f}", str(running)]

    stage = load_config([], {"solver": solver}).commitment
    for profits, unit, schedule in hard_days().values():
        if solver not in GENETIC:
            cells.append("")
            continue
        problem = commitment(profits, unit)
        best = problem.value(schedule[None])[0]
        found = sum(stage.solve(problem, seed).best.value >= best - 1e-9 for seed in range(SEEDS))
        cells.append(f"{found} of {SEEDS}")
        met &= found >= LEAST_FOUND
    return cells, met


def measure_whole_day(day):
    plan = spinbid.plan(case=day.case, solver=day.solver, offers={"kind": day.offers})
    gap = plan.gap / plan.reference_profit
    return [f"`{day.solver}` on `{day.case}`", f"{gap:z.2%}"], gap <= day.widest_gap


def safe_plan():
    """The default solver under the scenario model, on the draws of an independent sampler."""
    rng, profit, weakest = np.random.default_rng(0), 0, 1
    for period, demand in zip(
        spinbid.plan("safe").periods, load_config([], {}).case.demand, strict=True
    ):
        bid = np.array([[o.intercept, o.slope] for o in (period.energy, period.reserve)], float)
        rivals = plain.draw(rng, 50_000), plain.draw(rng, 50_000, 0.5)
        dispatched, earned = plain.settle([bid.ravel()], *rivals, demand)
        profit, weakest = profit + earned.mean(), min(weakest, dispatched.mean())
    print(f"\nThe safe plan earns {profit:.1f}, and its weakest hour holds in {weakest:.2%}.")
    return profit >= LEAST_SAFE_PROFIT and weakest >= LEAST_DISPATCH


def tabulate(header, measure, jobs):
    """Print a row for each job, and return the names of those that miss a target."""
    with ProcessPoolExecutor() as pool:
        results = list(pool.map(measure, jobs))
    for cells in (header, ["---"] * len(header), *(cells for cells, _ in results)):
        print("|", " | ".join(cells), "|")
    return [cells[0] for cells, met in results if not met]


def main(words):
    if words == ["long"]:
        missed = tabulate(["Solver and case", "Gap"], measure_whole_day, WHOLE_DAYS)
    else:
        header = ["Solver", "Profit", "Gap", "Hours on", *map(str.capitalize, hard_days())]
        missed = tabulate(header, measure, [solver.name for solver in spinbid.solvers()])
        missed += [] if safe_plan() else ["safe"]
    if missed:
        sys.exit(f"below target: {', '.join(missed)}")


if __name__ == "__main__":
    main(sys.argv[1:])
