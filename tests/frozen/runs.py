"""Seeded runs of every route. `python tests/frozen/runs.py` stores what they give today.

Do that only for a change that is meant to move a result, and say in its commit which ones moved.
"""

import json
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import spinbid

RESULTS = Path(__file__).with_name("results.json")

SMALL = "scenarios={draws: 128, fresh_draws: 512}", "offers.max_steps=4"
BUDGETS = "hourly.budget=600", "commitment.budget=200", "day.budget=1500"

PRICES = [22, 14, 31, 48, 55, 29]
SEGMENTS = [{"up_to": 120, "marginal": 20}, {"up_to": 200, "marginal": 30}]
COAL = {
    "cost": {"fixed": 200, "segments": SEGMENTS},
    "min_output": 60,
    "capacity": 200,
    "min_up": 2,
    "startup": {"fixed": 900},
    "shutdown_cost": 50,
    "initial": {"running": True, "hours": 5, "output": 100},
}
GAS = {
    "cost": {"fixed": 80, "linear": 27, "quadratic": 0.04},
    "min_output": 20,
    "capacity": 100,
    "startup": {"fixed": 150},
    "initial": {"running": False, "hours": 5},
}
STORE = {"capacity": 50, "storage": {"energy": 120, "efficiency": {"charge": 0.85}, "initial": 40}}
RAMPED_COAL = COAL | {"ramp": {"up": 40, "down": 40, "startup": 80, "shutdown": 80}}
FLEET = [GAS | {"name": "gas"}, RAMPED_COAL | {"name": "coal"}]

KNOWN_PRICES = {"price": PRICES}
WITH_RESERVE = {"price": PRICES, "reserve_price": [2, 1, 4, 9, 12, 3], "reserve_utilisation": 0.1}
PAST_PRICES = {"history": {"format": "sample-prices", "window": 6}}
PAST_CURVES = {"history": {"format": "sample", "window": 3}, "reserve_utilisation": 0.1}
PRODUCTS = {
    "products": [
        {"name": "RRS", "direction": "up", "history": {"column": "RRS"}},
        {"name": "down", "direction": "down", "price": 3, "utilisation": 0.1},
    ]
}
PAPER = "case.demand=[400,360,490,700]"
FIRST_PERIODS = "case=fleet", "case.demand=[620,1000,1350]"

# The words of a config, by route, and by whether our offers move the price.
CURVES = {
    "two-stage-maker": [PAPER],
    "two-stage-taker": [{"case": WITH_RESERVE | {"unit": COAL}}],
    "ramped-maker": [PAPER, "case.unit.ramp={up: 15, down: 15}"],
    "ramped-taker": [{"case": WITH_RESERVE | {"unit": RAMPED_COAL}}],
    "fleet-maker": [*FIRST_PERIODS],
    "fleet-taker": [{"case": WITH_RESERVE | {"units": FLEET}}],
    "capped-fleet-taker": [{"case": WITH_RESERVE | {"units": FLEET, "max_sales": 220}}],
}
BLOCKS = {
    "blocks-maker": [PAPER, "case.unit.max_reserve=0"],
    "blocks-taker": [{"case": KNOWN_PRICES | {"unit": RAMPED_COAL}}],
    "blocks-history": [{"case": PAST_PRICES | {"unit": RAMPED_COAL}}],
    "fleet-blocks-taker": [{"case": KNOWN_PRICES | {"units": FLEET}}],
    "fleet-blocks-history": [{"case": PAST_PRICES | {"units": FLEET}}],
}
STEPS = {
    "steps-maker": [PAPER],
    "steps-taker": [{"case": PAST_PRICES | {"unit": RAMPED_COAL}}],
    "capped-fleet-steps-taker": CURVES["capped-fleet-taker"],
    "storage": [{"case": PAST_PRICES | PRODUCTS | {"unit": STORE}}],
    "products-sequential": [{"case": PAST_PRICES | PRODUCTS | {"unit": COAL}}],
    "products-joint": [
        {"case": PAST_PRICES | PRODUCTS | {"unit": RAMPED_COAL, "clearing": "joint"}}
    ],
}
BACKTESTS = {
    "unit-maker": [{"case": PAST_CURVES | {"unit": GAS}}],
    "unit-taker": [{"case": PAST_PRICES | {"unit": RAMPED_COAL}}],
    "unit-blocks": [{"case": PAST_PRICES | {"unit": RAMPED_COAL}}, "offers.kind=blocks"],
    "fleet-maker": [{"case": PAST_CURVES | {"units": [FLEET[0], GAS | {"name": "twin"}]}}],
    "fleet-taker": [{"case": PAST_PRICES | {"units": FLEET}}],
    "fleet-blocks": [{"case": PAST_PRICES | {"units": FLEET}}, "offers.kind=blocks"],
}


def plan(*words):
    return json.loads(spinbid.plan(*SMALL, *BUDGETS, *words).to_json())


def evaluate(*words):
    """Score the bids of the paper's model in the scenario model."""
    bids = spinbid.plan(*SMALL, *words, solver="exact")
    return json.loads(spinbid.evaluate(*SMALL, *words, "model=scenarios", bids=bids).to_json())


def rebid(*words):
    """Rebid once the exact plan's mean awards are sold."""
    planned = spinbid.plan(*SMALL, *words, solver="exact")
    units = [(unit.name, unit.periods) for unit in planned.units or ()] or [("", planned.periods)]
    rows = [f"{p.period},{name},{int(p.energy.award)}" for name, own in units for p in own]
    with tempfile.TemporaryDirectory() as folder:
        (awards := Path(folder, "awards.csv")).write_text(
            "\n".join(["period,unit,energy_award", *rows])
        )
        return json.loads(spinbid.rebid(*SMALL, *BUDGETS, *words, awards=awards).to_json())


def day_problem(*words):
    problem = spinbid.day_problem(*SMALL, *words)
    points = np.random.default_rng(0).uniform(problem.lower, problem.upper, (4, len(problem.lower)))
    scores = problem.score(points)
    return {
        "names": " ".join(problem.names),
        "values": scores.value.tolist(),
        "violations": scores.violation.tolist(),
        "decoded": json.loads(json.dumps(problem.decode(points[0])).replace("NaN", "null")),
    }


def backtest(*words):
    start = np.datetime64(spinbid.plan(*words).date) - 2
    return json.loads(spinbid.backtest(*words, f"backtest.start={start}").to_json())


def list_runs():
    for route, words in CURVES.items():
        for model in ("mean", "scenarios"):
            own = [*words, f"model={model}"]
            yield f"{route}-{model}-exact", partial(plan, *own, "solver=exact")
            yield f"{route}-{model}-rga", partial(plan, *own, "solver=rga")
            yield f"{route}-{model}-rebid", partial(rebid, *own)
        cautious = "model=scenarios", "risk.cvar_weight=0.5"
        yield f"{route}-cvar", partial(plan, *words, *cautious, "solver=rga")
        yield f"{route}-evaluate", partial(evaluate, *words)
        yield f"{route}-problem", partial(day_problem, *words, *cautious)
    for route, words in BLOCKS.items():
        own = [*words, "offers.kind=blocks", "offers.max_blocks=3"]
        yield f"{route}-exact", partial(plan, *own, "solver=exact")
        yield f"{route}-cvar", partial(plan, *own, "solver=rga", "risk.cvar_weight=0.5")
        yield f"{route}-problem", partial(day_problem, *own)
    for route, words in STEPS.items():
        yield f"{route}-exact", partial(plan, *words, "offers.kind=steps", "solver=exact")
        yield f"{route}-problem", partial(day_problem, *words, "offers.kind=steps")
    for name, words in BACKTESTS.items():
        yield f"backtest-{name}", partial(backtest, *words)


RUNS = dict(list_runs())


def shorten(value):
    """Turn tables into columns. Leave out warnings, whose wording may change, and last digits."""
    if isinstance(value, list) and value and isinstance(value[0], dict):
        value = {key: [row[key] for row in value] for key in value[0]}
    if isinstance(value, dict):
        return {key: shorten(inner) for key, inner in value.items() if key != "warnings"}
    if isinstance(value, list):
        return [shorten(inner) for inner in value]
    return float(f"{value:.9g}") if isinstance(value, float) else value


if __name__ == "__main__":
    lines = (
        f"{json.dumps(name)}: {json.dumps(shorten(run()), separators=(',', ':'))}"
        for name, run in RUNS.items()
    )
    RESULTS.write_text("{\n" + ",\n".join(lines) + "\n}\n")
