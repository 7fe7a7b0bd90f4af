"""How close each solver comes to the exact plan with its default settings: `make quality`.

Prints a table, and exits with 1 if a target of docs/method/ranking.md is missed.
"""

import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import plain
import spinbid
from cases import commitment, hard_days
from spinbid.config.run import load_config

LEAST_PROFIT = 1370  # on wen-david, running all day, for every solver but `random`
SEEDS, LEAST_FOUND = 20, 19  # on each hard day, for the genetic algorithms
LEAST_SAFE_PROFIT, LEAST_DISPATCH = 1366, 0.985
RAMPED = {"ramped": "curves", "coal-plant": "curves", "gas-plant": "steps"}
WIDEST_GAP = 0.01  # on those, for the genetic algorithms too
ON_BATTERY, WIDEST_BATTERY_GAP = ("deap-ga", "pymoo-ga"), 0.02
GENETIC = ("rga", "deap-ga", "pymoo-ga")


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
    for case in RAMPED:
        gap = ramped_gap(case, solver) if solver in GENETIC else None
        cells.append("" if gap is None else f"{gap:z.2%}")
        met &= gap is None or gap <= WIDEST_GAP
    gap = ramped_gap("battery", solver) if solver in ON_BATTERY else None
    cells.append("" if gap is None else f"{gap:z.2%}")
    return cells, met and (gap is None or gap <= WIDEST_BATTERY_GAP)


def ramped_gap(case, solver):
    plan = spinbid.plan(case=case, solver=solver, offers={"kind": RAMPED.get(case, "steps")})
    return plan.gap / plan.reference_profit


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


def main():
    solvers = [solver.name for solver in spinbid.solvers()]
    with ProcessPoolExecutor() as pool:
        results = dict(zip(solvers, pool.map(measure, solvers), strict=True))
    header = [
        "Solver",
        "Profit",
        "Gap",
        "Hours on",
        *map(str.capitalize, hard_days()),
        *RAMPED,
        "battery",
    ]
    for cells in (header, ["---"] * len(header), *(cells for cells, _ in results.values())):
        print("|", " | ".join(cells), "|")
    results["safe"] = None, safe_plan()
    if missed := [name for name, (_, met) in results.items() if not met]:
        sys.exit(f"below target: {', '.join(missed)}")


if __name__ == "__main__":
    main()
