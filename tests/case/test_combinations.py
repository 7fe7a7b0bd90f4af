"""Each pair of features that does not combine is refused, and the manual lists them all."""

import re
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

import spinbid
from spinbid.case.combinations import REFUSALS, Feature

UNIT = {"cost": {"linear": 20}, "capacity": 100}
TAKER = {"price": [30], "unit": UNIT}
STORE = {"price": [30], "unit": {"capacity": 1, "storage": {"energy": 2}}}
FLEET = {"price": [30], "units": [UNIT | {"name": name} for name in "ab"]}
BLOCKS, START = "offers.kind=blocks", "warm_start=[[20, 0.1]]"

STEPS, PRODUCTS = "offers.kind=steps", "case=reserve-products"
PAID = "case.pricing.energy=pay-as-bid"


def settle_known_prices():
    with TemporaryDirectory() as folder:
        spinbid.plan(case=TAKER, out=folder)
        spinbid.settle(folder)


CALLS = {
    (Feature.EQUILIBRIUM, Feature.NO_RIVALS): lambda: spinbid.equilibrium(case="sample-prices"),
    (Feature.EQUILIBRIUM, Feature.FLEET): lambda: spinbid.equilibrium(case="fleet"),
    (Feature.EQUILIBRIUM, Feature.PAY_AS_BID): lambda: spinbid.equilibrium(PAID),
    (Feature.EQUILIBRIUM, Feature.OWN_OBJECTIVE): lambda: spinbid.equilibrium(objective=len),
    (Feature.PAY_AS_BID, Feature.STORAGE): lambda: spinbid.plan(PAID, case=STORE),
    (Feature.PAY_AS_BID, Feature.BLOCKS): lambda: spinbid.plan(PAID, BLOCKS, case=TAKER),
    (Feature.PAY_AS_BID, Feature.REBID): lambda: spinbid.rebid(PAID, awards="none.csv"),
    (Feature.PAY_AS_BID, Feature.HOURLY_PROBLEM): lambda: spinbid.hourly_problem(PAID),
    (Feature.PAY_AS_BID, Feature.COMMITMENT_PROBLEM): lambda: spinbid.commitment_problem(PAID),
    (Feature.BLOCKS, Feature.CONTRACTS_IN_SEARCH): lambda: spinbid.plan(
        BLOCKS, "case.contracts=[{mw: 1, price: 2}]", "case.reserve_requirement=null"
    ),
    (Feature.MAX_SALES, Feature.UNIT): lambda: spinbid.plan(case=TAKER | {"max_sales": 50}),
    (Feature.RESERVE_PRICE, Feature.PRICE_MAKING): lambda: spinbid.plan("case.reserve_price=3"),
    (Feature.PRODUCTS, Feature.PRICE_MAKING): lambda: spinbid.plan(
        "case=sample-history", "case.products=[{name: R, direction: up, history: {path: r.csv}}]"
    ),
    (Feature.JOINT_CLEARING, Feature.PRICE_MAKING): lambda: spinbid.plan("case.clearing=joint"),
    (Feature.BLOCKS, Feature.PRODUCTS): lambda: spinbid.plan(BLOCKS, PRODUCTS),
    (Feature.HOURLY_PROBLEM, Feature.PRODUCTS_OR_STORAGE): lambda: spinbid.hourly_problem(PRODUCTS),
    (Feature.COMMITMENT_PROBLEM, Feature.PRODUCTS_OR_STORAGE): lambda: spinbid.commitment_problem(
        case=STORE
    ),
    (Feature.STORAGE, Feature.PRICE_MAKING): lambda: spinbid.plan(
        case={"history": {"format": "sample"}, "unit": STORE["unit"]}
    ),
    (Feature.STORAGE, Feature.BLOCKS): lambda: spinbid.plan(BLOCKS, case=STORE),
    (Feature.STORAGE, Feature.REBID): lambda: spinbid.rebid(case="battery", awards="none.csv"),
    (Feature.BLOCKS, Feature.REBID): lambda: spinbid.rebid(BLOCKS, awards="none.csv"),
    (Feature.BLOCKS, Feature.MAX_SALES): lambda: spinbid.plan(
        BLOCKS, case=FLEET | {"max_sales": 50}
    ),
    (Feature.BLOCKS, Feature.PRICE_MAKING_FLEET): lambda: spinbid.plan(BLOCKS, case="fleet"),
    (Feature.BLOCKS, Feature.RESERVE_SALES): lambda: spinbid.plan(BLOCKS),
    (Feature.BLOCKS, Feature.WARM_START): lambda: spinbid.plan(BLOCKS, START, case=TAKER),
    (Feature.STEPS_WITHOUT_PRODUCTS, Feature.REBID): lambda: spinbid.rebid(
        STEPS, awards="none.csv"
    ),
    (Feature.STEPS, Feature.WARM_START): lambda: spinbid.plan(STEPS, START, case=TAKER),
    (Feature.BACKTEST, Feature.AFTER): lambda: spinbid.backtest(after="yesterday"),
    (Feature.SETTLE, Feature.NO_HISTORY): settle_known_prices,
    (Feature.REBID, Feature.NO_RESERVE_MARKET): lambda: spinbid.rebid(
        case=TAKER, awards="none.csv"
    ),
    (Feature.REBID, Feature.OWN_OBJECTIVE): lambda: spinbid.rebid(objective=len, awards="none.csv"),
    (Feature.COMMITMENT_PROBLEM, Feature.OWN_OBJECTIVE): lambda: spinbid.commitment_problem(
        objective=len
    ),
    (Feature.BACKTEST, Feature.WARM_START): lambda: spinbid.backtest(START),
    (Feature.BACKTEST, Feature.NO_HISTORY): lambda: spinbid.backtest(case=TAKER),
    (Feature.COMMITMENT_PROBLEM, Feature.FLEET): lambda: spinbid.commitment_problem(case=FLEET),
}


@pytest.mark.parametrize("pair", REFUSALS, ids=lambda pair: "-".join(each.name for each in pair))
def test_a_pair_is_refused_with_its_message(pair):
    with pytest.raises(spinbid.InputError, match=re.escape(": ".join(REFUSALS[pair]))):
        CALLS[pair]()


RESERVE_PRODUCTS = "PRODUCTS PRODUCTS_OR_STORAGE RESERVE_SALES STEPS"
# The features that each row and column of the manual's table stands for, with those it implies.
HEADINGS = {
    "rivals": "PRICE_MAKING NO_HISTORY",
    "past curves": "PRICE_MAKING NO_RIVALS",
    "past prices": "NO_RIVALS",
    "known prices": "NO_RIVALS NO_HISTORY",
    "curves": "",
    "steps": "STEPS",
    "blocks": "BLOCKS",
    "one `unit`": "UNIT",
    "fleet": "FLEET",
    "`max_sales`": "MAX_SALES FLEET",
    "ramps": "",
    "`storage`": "STORAGE PRODUCTS_OR_STORAGE STEPS",
    "selling reserve": "RESERVE_SALES",
    "`reserve_price`": "RESERVE_PRICE RESERVE_SALES",
    "`products`": RESERVE_PRODUCTS,
    "`clearing: joint`": f"JOINT_CLEARING {RESERVE_PRODUCTS}",
    "pay-as-bid": "PAY_AS_BID STEPS",
    "`contracts`": "",
    "`objective`": "OWN_OBJECTIVE",
    "`warm_start`": "WARM_START",
    "`after`": "AFTER",
    "`plan`, `evaluate`, `frontier`, `sweep`, `compare`, `day_problem`": "",
    "`backtest`": "BACKTEST",
    "`settle`": "SETTLE",
    "`rebid`": "REBID",
    "`equilibrium`": "EQUILIBRIUM",
    "`hourly_problem`": "HOURLY_PROBLEM",
    "`commitment_problem`": "COMMITMENT_PROBLEM",
    "a case with no reserve market": "NO_RESERVE_MARKET",
}
# The cells that state a condition, and the refusal that meets a run which breaks it.
CONDITIONS = {
    ("fleet", "blocks"): (Feature.BLOCKS, Feature.PRICE_MAKING_FLEET),
    ("`contracts`", "blocks"): (Feature.BLOCKS, Feature.CONTRACTS_IN_SEARCH),
    ("`rebid`", "steps"): (Feature.STEPS_WITHOUT_PRODUCTS, Feature.REBID),
}


def read_table():
    """The manual's cells, by the headings of their row and their column."""
    page = (Path(__file__).parents[2] / "docs/reference/combinations.md").read_text("utf-8")
    lines = re.findall(r"^\| (.*)\|$", page.lower(), re.MULTILINE)
    (_, *columns), *rows = ([cell.strip() for cell in line.split("|")] for line in lines)
    return {row: dict(zip(columns, cells, strict=True)) for row, *cells in rows}


def refusals_of(*headings):
    features = {Feature[name] for heading in headings for name in HEADINGS[heading].split()}
    return {pair for pair in REFUSALS if features.issuperset(pair)}


def test_each_cell_of_the_manuals_table_is_true():
    table = read_table()
    for row, cells in table.items():
        named = set(filter(None, cells.pop("not with").split(", ")))
        others = HEADINGS.keys() - cells.keys()
        assert named == {other for other in others if refusals_of(row, other)}, row
        for column, cell in cells.items():
            assert (cell == "no") == bool(refusals_of(row, column)), (row, column)
            assert cell.startswith("if ") == ((row, column) in CONDITIONS), (row, column)


def test_the_manuals_table_shows_every_refusal():
    shown = (refusals_of(*cell) for cell in product(read_table(), HEADINGS))
    assert set(CONDITIONS.values()).union(*shown) == set(REFUSALS)
