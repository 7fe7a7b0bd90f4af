"""Tables from outcomes that are written out here, so that each figure follows by hand."""

import csv
import io

import pytest

from spinbid import figures, format_comparison
from spinbid.processes.sandbox import Failure
from spinbid.results.comparison import PARTS
from spinbid.results.saving import comparison_files
from spinbid.study.compare.outcome import BUDGET_SHARES, Curve, Outcome
from spinbid.study.compare.runner import Finished
from spinbid.study.compare.settings import load_study
from spinbid.study.compare.summary import summarise
from spinbid.study.compare.trial import list_trials

LABEL = "=1+1 <b>|${x}"


def outcome(profit, from_step):
    """No plan before a step, and then this profit of 200. A step takes 10 evaluations and 1 s."""
    steps = range(1, len(BUDGET_SHARES) + 1)
    curve = Curve(
        evaluations=[10 * step for step in steps],
        seconds=list(steps),
        profits=[profit if step >= from_step else None for step in steps],
    )
    return Outcome(reference_profit=200, curves=dict.fromkeys(PARTS, curve))


@pytest.fixture(scope="module")
def comparison():
    solvers = [{"label": LABEL, "solver": "rga"}, "random"]
    study = load_study([{"compare": {"solvers": solvers, "seeds": 4, "target": 0.01}}], {})
    results = [outcome(200, 5), outcome(199, 15), outcome(190, 1), Failure("timeout", "too slow")]
    results += [outcome(195, 1)] * 4
    return summarise(study, list(map(Finished, list_trials(study), results)), None)


def test_the_summary_by_hand(comparison):
    row = next(r for r in comparison.summary if (r.stage, r.solver) == ("day", LABEL))
    assert (row.runs, row.failed, row.on_target, row.wins) == (4, 1, 0.5, 0.5)
    spread = row.lower_quartile, row.median, row.upper_quartile, row.worst
    assert spread == pytest.approx((0.0025, 0.005, 0.0275, 0.05))
    assert row.evaluations_to_target == (50 + 150 + 310) / 2
    assert row.seconds_to_target == (5 + 15 + 31) / 2


def test_a_curve_has_no_median_until_most_runs_have_a_plan(comparison):
    curve = [p.median for p in comparison.curves if (p.stage, p.solver) == ("day", LABEL)]
    assert curve == pytest.approx([None] * 4 + [0.05] * 10 + [0.005] * 17)


def test_a_label_stays_text(comparison):
    files = comparison_files(comparison, format_comparison(comparison, markdown=True), "")
    assert next(csv.DictReader(io.StringIO(files["runs.csv"])))["solver"] == f"'{LABEL}"
    assert r"| =1+1 &lt;b>\|\${x} |" in files["summary.md"]
    assert LABEL in format_comparison(comparison)


def test_the_tables_say_what_failed_and_where_no_difference_is_shown(comparison):
    assert not comparison.passed
    assert "seed 3: too slow" in format_comparison(comparison, markdown=True)
    text = format_comparison(comparison)
    assert "no difference shown (A = 0.50" in text
    assert max(map(len, text.splitlines())) <= 100


def test_solvers_that_beat_the_reference_lead_and_are_named():
    study = load_study([{"compare": {"solvers": ["exact", "random", "rga"], "seeds": 5}}], {})
    profits = [200.0001] * 5 + [201] * 5 + [260, 300, 270, 280, 290]
    results = [outcome(profit, 1) for profit in profits]
    beaten = summarise(study, list(map(Finished, list_trials(study), results)), None)
    ranks = {(row.solver, row.rank) for row in beaten.summary}
    assert ranks == {("rga", 1), ("random", 2), ("exact", 3)}
    notice = "the reference of 'wen-david' was beaten, so it is no optimum: "
    assert beaten.warnings == (
        f"{notice}'random' earned up to 201.00, which is 1.00 more (0.5%)",
        f"{notice}'rga' earned up to 300.00, which is 100.00 more (50%)",
    )
    assert "-40.000%" in format_comparison(beaten)
    assert figures(beaten)["gaps-1"].axes[0].get_xlim()[0] < -50
