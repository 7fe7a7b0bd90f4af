"""Lay out a plan's step offers."""

from collections.abc import Sequence
from itertools import groupby, takewhile

from spinbid.report import fleet
from spinbid.report.tables import TextTable
from spinbid.results.plan import Plan, Step, has_several_units

LEGEND = "A step MW@price offers those MW on top of the steps before it, at that price or more."


def plan_table(plan: Plan, most_periods: int) -> TextTable:
    assert plan.steps
    return step_table(plan.steps.steps, has_several_units(plan), most_periods)


def step_table(listed: Sequence[Step], names_units: bool, most_periods: int) -> TextTable:
    shown = takewhile(lambda step: step.period <= most_periods, listed)
    offers = groupby(shown, lambda step: (str(step.period), step.unit or "", _name_market(step)))
    rows = [[*key, ", ".join(f"{s.mw:.6g}@{s.price:.7g}" for s in steps)] for key, steps in offers]
    header = ["Period", "Unit", "Market", "Step offers, as MW@price"]
    return fleet.hide_lone_unit(TextTable(header, rows, header[1:]), names_units)


def _name_market(step: Step) -> str:
    return f"buy {step.market}" if step.side == "buy" else step.market
