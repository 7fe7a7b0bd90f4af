import pytest

from spinbid import InputError
from spinbid.case import Case, Unit
from spinbid.forecast.from_rivals import make_rival_periods
from spinbid.io.validation import validate
from spinbid.io.yaml_text import parse_yaml

TEXT = """\
demand: [360, 380, 400]
reserve_requirement: [36, 38, 40]
reserve_utilisation: 0.2
unit:
  cost: {fixed: 58, linear: 1.85, quadratic: 0.0275}
  min_output: 40
  capacity: 100
  initial: {running: true, hours: 10}
bidding:
  energy: {intercept: 1.85, slope: {min: 0.0275, max: 0.55}}
markup: {mean: 0.1, intercept_std: 0.0375, slope_std: 0.0375, correlation: -0.1}
rivals:
  - name: explicit
    energy:
      intercept: {mean: 2.2, std: 0.075}
      slope: {mean: 0.0275, std: 0.0009375}
      correlation: -0.1
      min: 40
      max: 160
    reserve:
      intercept: {mean: 1.1, std: 0.0375}
      slope: {mean: 0.01375, std: 0.00046875}
      correlation: -0.1
      max: 30
  - name: by cost
    cost: {linear: 2, quadratic: 0.0125}
    energy: {min: 40, max: 160}
    reserve: {max: [30, 30, 0]}
"""


def read(text):
    document = parse_yaml(text, "my.yaml")
    return validate(Case, document, document.data)


@pytest.mark.parametrize("market", ["energy", "reserve"])
def test_cost_and_markup_are_short_for_the_explicit_form(market):
    case = read(TEXT)
    explicit, by_cost = (rival.belief(market, 0, case.markup) for rival in case.rivals)
    assert by_cost == pytest.approx(explicit)


def test_a_rival_with_nothing_to_offer_takes_no_part():
    assert len(make_rival_periods(read(TEXT))[2].reserve.rivals) == 1


def test_reserve_as_a_share_of_demand():
    assert read(TEXT.replace("[36, 38, 40]", "{share: [0, 0.25, 0]}")).needs("reserve", 1) == 95


@pytest.mark.parametrize(
    ("startup", "cost"),
    [({}, 0), ({"fixed": 5}, 5), ({"fixed": 5, "banking": 3}, 11), ({"cold": 70}, 70)],
)
def test_a_way_of_starting_that_is_left_out_is_not_a_free_one(startup, cost):
    unit = Unit(cost={"linear": 1}, capacity=1, startup=startup)
    assert unit.at(0).startup_fee + unit.startup.warming_cost(2) == cost


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("380", "NaN", "line 1: demand[1]: must be a number, got NaN (period 2)"),
        ("380", ".nan", "line 1: demand[1]: must be a number"),
        ("380", "-1", "line 1: demand[1]: must not be negative, got -1"),
        ("380", "true", "line 1: demand[1]: must be a number"),
        ("38, 40]", "38]", "line 2: reserve_requirement: has 2 values, but demand has 3"),
        ("tion: 0.2", "tion: 3", "line 3: reserve_utilisation: must be between 0 and 1, got 3"),
        ("fixed: 58", "fixed: inf", "line 5: unit.cost.fixed: must be at most"),
        ("put: 40", "put: 101", "line 6: unit.min_output: must not be above capacity"),
        ("put: 40", "put:", "line 6: unit.min_output: must be a number, got nothing"),
        ("capacity", "capcity", "line 7: unit.capcity: unknown key; did you mean 'capacity'?"),
        ("  capacity: 100\n", "", "line 4: unit.capacity: is required"),
        ("hours: 10", "hours: 1:30", "line 8: unit.initial.hours: must be a number, got '1:30'"),
        ("max: 0.55", "max: 0.01", "line 10: bidding.energy.slope.min: must not be above max"),
        ("std: 0.075", "std: -1", "line 15: rivals[0].energy.intercept.std: must not be negative"),
        ("std: 0.075", "sdt: 1", "line 15: rivals[0].energy.intercept.sdt: unknown key; did you"),
        ("mean: 2.2", "mean: [1]", "line 15: rivals[0].energy.intercept.mean: has 1 values"),
        ("-0.1\n ", "-1.1\n ", "line 17: rivals[0].energy.correlation: must be between -1 and 1"),
        ("min: 40\n", "min: [1, 161, 1]\n", "line 18: rivals[0].energy.min: must not be above max"),
        ("    cost: {linear: 2,", "#", "line 27: rivals[1].energy.intercept: is required, unless"),
        ("demand", "format: 2\ndemand", "line 1: format: this release of spinbid reads format 1"),
        ("[360", "[" + "1," * 10_000 + "1", "line 1: demand: must have between 1 and 10,000"),
    ],
    ids=lambda text: text[:30],
)
def test_a_fault_names_the_file_the_line_the_field_and_the_cause(old, new, message):
    with pytest.raises(InputError) as error:
        read(TEXT.replace(old, new, 1))
    assert str(error.value).startswith(f"my.yaml, {message}")
