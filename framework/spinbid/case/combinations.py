"""Say which features combine. Any two do, unless `REFUSALS` lists the pair."""

from collections.abc import Mapping
from enum import StrEnum
from typing import NamedTuple


class Feature(StrEnum):
    """These are the features of a case, a config or a command that some other one rules out."""

    UNIT = "`unit`"
    FLEET = "a fleet"
    PRICE_MAKING_FLEET = "a fleet of price-makers"
    MAX_SALES = "`max_sales`"
    RESERVE_PRICE = "`reserve_price`"
    PRODUCTS = "`products`"
    STORAGE = "`storage`"
    PRODUCTS_OR_STORAGE = "`products` or `storage`"
    JOINT_CLEARING = "`clearing: joint`"
    RESERVE_SALES = "a unit that may sell reserve"
    NO_RESERVE_MARKET = "no reserve market"
    PRICE_MAKING = "rivals or a history of curves"
    NO_HISTORY = "rivals or known prices"
    BLOCKS = "blocks"
    STEPS = "steps"
    STEPS_WITHOUT_PRODUCTS = "steps with no `products`"
    PAY_AS_BID = "pay-as-bid"
    CONTRACTS_IN_SEARCH = "`contracts`, for a price-maker or with a CVaR weight"
    AFTER = "`after`"
    SETTLE = "`settle`"
    WARM_START = "`warm_start`"
    OWN_OBJECTIVE = "`objective`"
    REBID = "`rebid`"
    EQUILIBRIUM = "`equilibrium`"
    NO_RIVALS = "a history or known prices"
    BACKTEST = "`backtest`"
    HOURLY_PROBLEM = "`hourly_problem`"
    COMMITMENT_PROBLEM = "`commitment_problem`"


class Refusal(NamedTuple):
    key: str  # of the case or the settings, which the message points to
    cause: str


_SEPARATE_GROUPS = (
    "a fleet bids one group for each unit, which needs units that leave each other alone"
)
_ONE_RESERVE_MARKET = "against rivals or curves, one reserve market clears after energy"
_ONE_SEARCH = "products and storage are planned as steps, all day in one search; use day_problem"
_WHOLE_DAY = "values a whole day's bids, and not one stage of them; set it to null"
_PAID_STEPS = "pay-as-bid is planned as steps, all day in one search; use day_problem"

REFUSALS = {
    (Feature.EQUILIBRIUM, Feature.NO_RIVALS): Refusal(
        "rivals", "are required for an equilibrium, with their costs, in place of history or price"
    ),
    (Feature.EQUILIBRIUM, Feature.FLEET): Refusal(
        "units", "an equilibrium has one unit for each supplier; list the others as rivals"
    ),
    (Feature.EQUILIBRIUM, Feature.PAY_AS_BID): Refusal(
        "pricing", "an equilibrium is of supply functions at one uniform price; set it to uniform"
    ),
    (Feature.EQUILIBRIUM, Feature.OWN_OBJECTIVE): Refusal(
        "objective", "in an equilibrium each supplier bids for its profit; set it to null"
    ),
    (Feature.PAY_AS_BID, Feature.STORAGE): Refusal(
        "pricing", "a store trades at any price, so it cannot be paid as bid; set it to uniform"
    ),
    (Feature.PAY_AS_BID, Feature.BLOCKS): Refusal(
        "offers.kind", "blocks are paid the market's prices; for pay-as-bid, set it to steps"
    ),
    (Feature.PAY_AS_BID, Feature.REBID): Refusal(
        "pricing", "a rebid is for uniform prices; under pay-as-bid, keep the plan's reserve steps"
    ),
    (Feature.PAY_AS_BID, Feature.HOURLY_PROBLEM): Refusal("pricing", _PAID_STEPS),
    (Feature.PAY_AS_BID, Feature.COMMITMENT_PROBLEM): Refusal("pricing", _PAID_STEPS),
    (Feature.BLOCKS, Feature.CONTRACTS_IN_SEARCH): Refusal(
        "offers.kind", "the choice of blocks cannot weigh contracts; set it to curves or steps"
    ),
    (Feature.MAX_SALES, Feature.UNIT): Refusal(
        "max_sales", "needs units; for one unit, lower its capacity"
    ),
    (Feature.RESERVE_PRICE, Feature.PRICE_MAKING): Refusal(
        "reserve_price", "needs a price for energy too, or a history of prices"
    ),
    (Feature.PRODUCTS, Feature.PRICE_MAKING): Refusal(
        "products", f"need a price, or a history of prices; {_ONE_RESERVE_MARKET}"
    ),
    (Feature.JOINT_CLEARING, Feature.PRICE_MAKING): Refusal(
        "clearing", f"joint needs a price, or a history of prices; {_ONE_RESERVE_MARKET}"
    ),
    (Feature.STORAGE, Feature.PRICE_MAKING): Refusal(
        "price", "is required for storage, or a history of prices; a store is a price-taker"
    ),
    (Feature.STORAGE, Feature.BLOCKS): Refusal(
        "offers.kind", "blocks only sell, but a store buys too; set it to steps"
    ),
    (Feature.STORAGE, Feature.REBID): Refusal(
        "offers.kind", "a store schedules its reserve with its energy, so it has none to rebid"
    ),
    (Feature.BLOCKS, Feature.PRODUCTS): Refusal(
        "offers.kind", "blocks sell energy alone; to sell reserve products, set it to steps"
    ),
    (Feature.BLOCKS, Feature.REBID): Refusal(
        "offers.kind", "blocks sell energy alone; to bid for reserve, set it to curves"
    ),
    (Feature.BLOCKS, Feature.MAX_SALES): Refusal(
        "offers.kind", f"{_SEPARATE_GROUPS}, but max_sales joins them; bid curves"
    ),
    (Feature.BLOCKS, Feature.PRICE_MAKING_FLEET): Refusal(
        "offers.kind", f"{_SEPARATE_GROUPS}, but they move the price; bid curves"
    ),
    (Feature.BLOCKS, Feature.RESERVE_SALES): Refusal(
        "offers.kind",
        "blocks sell energy alone, but the case has a reserve market; to stay out of it, set "
        "case.unit.max_reserve=0, or each unit's max_reserve to 0",
    ),
    (Feature.BLOCKS, Feature.WARM_START): Refusal(
        "warm_start", "is for curves, and cannot start a search of blocks"
    ),
    (Feature.STEPS_WITHOUT_PRODUCTS, Feature.REBID): Refusal(
        "offers.kind",
        "a plan's reserve steps hold for any headroom; to bid a line for it, set it to curves",
    ),
    (Feature.STEPS, Feature.WARM_START): Refusal(
        "warm_start", "is for curves, and cannot start a search of steps"
    ),
    (Feature.REBID, Feature.NO_RESERVE_MARKET): Refusal(
        "reserve_requirement", "is required to bid for reserve"
    ),
    (Feature.BACKTEST, Feature.WARM_START): Refusal(
        "warm_start", "holds one day's bids, and so suits no back-test"
    ),
    (Feature.BACKTEST, Feature.NO_HISTORY): Refusal("history", "is required for a back-test"),
    (Feature.BACKTEST, Feature.AFTER): Refusal(
        "after", "starts one plan; to start a back-test, set backtest.start and the unit's initial"
    ),
    (Feature.SETTLE, Feature.NO_HISTORY): Refusal(
        "history", "is required to settle a plan, since it gives the prices of the day"
    ),
    (Feature.COMMITMENT_PROBLEM, Feature.FLEET): Refusal(
        "units",
        "have no schedule apart from their bids, since each one's profit hangs on the others; "
        "use day_problem",
    ),
    (Feature.COMMITMENT_PROBLEM, Feature.PRODUCTS_OR_STORAGE): Refusal("offers.kind", _ONE_SEARCH),
    (Feature.COMMITMENT_PROBLEM, Feature.OWN_OBJECTIVE): Refusal("objective", _WHOLE_DAY),
    (Feature.REBID, Feature.OWN_OBJECTIVE): Refusal("objective", _WHOLE_DAY),
    (Feature.HOURLY_PROBLEM, Feature.PRODUCTS_OR_STORAGE): Refusal("offers.kind", _ONE_SEARCH),
}


def find_refusal(features: Mapping[Feature, object]) -> Refusal | None:
    """Return the first refusal of two features that are both marked as true."""
    refused = (refusal for pair, refusal in REFUSALS.items() if all(map(features.get, pair)))
    return next(refused, None)
