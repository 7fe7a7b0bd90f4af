import itertools

import pytest
from hypothesis import given
from hypothesis import strategies as st

import spinbid
from spinbid.config.grid import read_axes, shown
from spinbid.results.wording import name_value


def values(over):
    return [shown(choice.value.data) for axis in read_axes(over) for choice in axis.choices]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("80,100,120", [80, 100, 120]),
        ("[80, 100]", [80, 100]),
        ("[400,580],[700]", [[400, 580], [700]]),
        ("[[400,580]]", [[400, 580]]),
        ("{min: 0, max: 1}, 0.5", [{"min": 0, "max": 1}, 0.5]),
        ("null,20", [None, 20]),
        ("rga,my_file.py:mine", ["rga", "my_file.py:mine"]),
        ("'a,b.yaml',Ann's.yaml,Bo's.yaml", ["a,b.yaml", "Ann's.yaml", "Bo's.yaml"]),
    ],
)
def test_values_are_parted_at_the_outer_commas(text, expected):
    assert values(f"key={text}") == expected


@given(st.lists(st.recursive(st.integers(-999, 999), st.lists, max_leaves=5), min_size=2))
def test_values_read_back_as_they_are_shown(listed):
    assert values("key=" + ",".join(map(name_value, listed))) == listed


@pytest.mark.parametrize(
    ("over", "message"),
    [
        ("seed", "'seed' is not of the form KEY=a,b,c"),
        ("seed=1,,2", "seed: has an empty value"),
        ({"seed": []}, "seed: has no values"),
        (["seed=1", "seed=2"], "seed: is given twice"),
        ({"seed": itertools.count()}, "limit of 10,000"),
        ({"seed": range(101), "hourly.budget": range(100)}, "limit of 10,000"),
    ],
)
def test_a_bad_grid_is_named(over, message):
    with pytest.raises(spinbid.InputError, match=message):
        read_axes(over)
