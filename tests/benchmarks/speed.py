"""The speed and memory targets, each as a ratio within one run: `make bench`.

Prints the table of docs/method/speed.md, and exits with 1 if a target is missed. Name groups to
run just those: `make bench ARGS="scoring rivals"`, or `ARGS=long` for all that take minutes.
"""

import sys
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import bare
import batteries
import commands
import long_histories
import numpy as np
import ramps
import repeated_work
import script
import yaml
from measuring import Row, seconds

import paper
import plain
import spinbid
from public_data import SHARED
from spinbid.config.run import load_config
from spinbid.planning.unit_day import UnitDay


def problems(*words):
    return UnitDay.of(load_config(words, {})).hourly_problems


def population(problem, size=100):
    return np.random.default_rng(0).uniform(problem.space.lower, problem.space.upper, (size, 4))


def day():
    def two_hours():
        for demand, hour in ((490, paper.HOURS[6]), (700, paper.HOURS[8])):
            profit, evaluations = script.search(demand)
            assert (evaluations, abs(profit - hour.best_profit) < 1) == (10_000, True)

    rga, by_script = seconds(partial(spinbid.plan, "paper"), two_hours, repeats=9)
    by_script *= 27 / 2  # the day's hourly searches; its commitment search is left out
    yield Row(
        "`rga` against a DEAP script", f"{rga:.2f} s, {by_script:.0f} s", by_script / rga, 150
    )


def scoring():
    rng = np.random.default_rng(0)
    rivals = plain.draw(rng, 1000), plain.draw(rng, 1000, 0.5)
    ours = theirs = 0
    for problem in problems("safe", "scenarios.draws=1000", "case.demand=[400,580,750]"):
        bids, demand = population(problem), problem.period.energy.demand
        bids[50:] = problem.optimum * rng.uniform([1, 0.9, 1, 0.5], [1, 1.1, 1, 2], (50, 4))

        def in_numpy(chunks, bids=bids, demand=demand):
            return np.hstack(
                [plain.settle(part, *rivals, demand) for part in np.split(bids, chunks)]
            )

        dispatched, profits = in_numpy(1)
        sure = dispatched.all(axis=1)
        assert np.allclose(profits[sure].mean(axis=1), problem.score(bids).value[sure], atol=0.5)
        own, *chunked = seconds(
            partial(problem.score, bids), *(partial(in_numpy, n) for n in (1, 10, 25)), repeats=7
        )
        ours, theirs = ours + own / 3, theirs + min(chunked) / 3
    figures = f"{1e3 * ours:.1f} ms, {1e3 * theirs:.0f} ms"
    yield Row("100 bids × 1,000 draws against NumPy", figures, theirs / ours, 10)


def outcomes():
    def read_all(problem, points):
        found = problem.outcomes(points)
        return found.award("energy"), found.price("energy")

    for words in (
        ("case=wen-david",),
        ("case=ramped", "safe"),
        ("case=fleet", "safe"),
        ("case=gas-plant", "offers.kind=steps"),
        ("case=battery",),
        ("case=peaker", "offers.kind=blocks"),
    ):
        problem = spinbid.day_problem(*words)
        points = np.random.default_rng(0).random((100, len(problem.lower)))
        own, scored = seconds(partial(read_all, problem, points), partial(problem.score, points))
        work = f"`outcomes` of 100 days against `score`, `{' '.join(words)}`"
        yield Row(work, f"{1e3 * own:.3g} ms, {1e3 * scored:.3g} ms", own / scored, at_most=3)


def rivals():
    for model, batch in (("mean", 10_000), ("scenarios", 100)):
        works = []
        for count in (10, 1000):
            words = "case=large-market", f"case.generate.rivals={count}", f"model={model}"
            chosen = problems(*words, "case.price_cap=500")[12]
            works.append(partial(chosen.score, population(chosen, batch)))
        few, many = (1e6 * time / batch for time in seconds(*works, repeats=15))
        work = f"A candidate at 1,000 rivals against 10, `{model}`"
        yield Row(work, f"{many:.3g} µs, {few:.3g} µs", many / few, at_most=5)


def libraries():
    (problem,) = problems("case.demand=[700]")
    for name, alone in (("pymoo-ga", bare.pymoo_ga), ("deap-ga", bare.deap_ga)):
        stage = load_config([], {"solver": name}).hourly
        ours, theirs = seconds(
            partial(stage.solve, problem, 0), partial(alone, problem, stage.budget), repeats=9
        )
        figures = f"{ours:.2f} s, {theirs:.2f} s"
        yield Row(f"`{name}` against the bare library", figures, ours / theirs, at_most=1.15)


def workers():
    def on_two(work, job):
        one, two = seconds(*(partial(job, f"workers={count}") for count in (1, 2)), repeats=3)
        return Row(f"{work} on 2 workers against 1", f"{two:.0f} s, {one:.0f} s", one / two, 1.6)

    def compare(word):
        assert spinbid.compare("compare.solvers=[rga,random]", "compare.seeds=30", word).passed

    yield on_two("A comparison of 60 runs", compare)
    yield on_two("A plan with `pymoo-ga`", partial(spinbid.plan, solver="pymoo-ga"))
    with TemporaryDirectory() as scratch:
        case = long_histories.write_curves(Path(scratch, "curves"), long_histories.WINDOW + 28)
        yield on_two(
            "A back-test of 28 days with `rga`", partial(spinbid.backtest, "solver=rga", case=case)
        )


def scaling():
    demand = load_config([], {}).case.demand
    days = [{"base": "wen-david", "demand": demand * count} for count in (1, 10)]
    short, long = seconds(*(partial(spinbid.plan, case=case) for case in days), repeats=2)
    yield Row("240 periods against 24", f"{long:.1f} s, {short:.1f} s", long / short, at_most=12)

    def plan(draws):
        sizes = {"draws": draws, "fresh_draws": 4 * draws}
        spinbid.plan("safe", "case.demand=[400,700]", "hourly.budget=2000", scenarios=sizes)

    few, many = seconds(partial(plan, 1000), partial(plan, 10_000), repeats=2)
    yield Row("10,000 draws against 1,000", f"{many:.1f} s, {few:.1f} s", many / few, at_most=12)


def equilibrium():
    ours, plan = seconds(spinbid.equilibrium, partial(spinbid.plan, solver="exact"))
    work = "The paper's equilibrium against its plan with `exact`"
    yield Row(work, f"{ours:.1f} s, {plan:.2f} s", ours / plan, at_most=20)


def fleets():
    if not SHARED.is_dir():
        return
    file = SHARED / "pglib-uc/rts_gmlc-2020-07-06.json"
    names = [unit.name for unit in spinbid.import_system(file).units if not unit.must_run]
    cases = (yaml.safe_load(spinbid.import_system(file, unit=names[:n]).case) for n in (10, 20))
    ten, twenty = seconds(
        *(partial(spinbid.plan, case=c, solver="exact") for c in cases), repeats=1
    )
    yield Row("A fleet of 20 against 10", f"{twenty:.0f} s, {ten:.0f} s", twenty / ten, at_most=5)


DEFAULT = (
    *(commands.first_run, commands.smallest_plan, commands.imports),
    *(day, scoring, outcomes, equilibrium, rivals, libraries, scaling),
    *(repeated_work.known_prices, repeated_work.workbook, batteries.battery_scaling),
)
LONG = (
    *(repeated_work.texan_year, repeated_work.quarter_hours, workers, fleets, commands.memory),
    *(ramps.against_pypsa, ramps.ramped_scaling, batteries.battery_against_pypsa),
    *(long_histories.long_folders, long_histories.long_backtests),
)


def main(names):
    groups = {group.__name__: [group] for group in (*DEFAULT, *LONG)}
    groups |= {"default": DEFAULT, "long": LONG}
    if unknown := set(names) - groups.keys():
        sys.exit(f"unknown: {', '.join(sorted(unknown))}; choose from {', '.join(groups)}")
    print("| Work | Figures | Result | Target |\n|---|---|--:|--:|")
    missed = []
    for group in (group for name in names or ["default"] for group in groups[name]):
        for row in group():
            target = f"≥ {row.at_least}" if row.at_least else f"≤ {row.at_most}"
            cells = row.work, row.figures, f"{row.ratio:.3g}{row.unit}", target + row.unit
            print("|", " | ".join(cells), "|", flush=True)
            if not row.at_least <= row.ratio <= row.at_most:
                missed.append(row.work)
    if missed:
        sys.exit(f"missed: {'; '.join(missed)}")


if __name__ == "__main__":
    main(sys.argv[1:])
