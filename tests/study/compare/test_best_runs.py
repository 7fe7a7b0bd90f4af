"""Comparisons with no reference, and the tables that a comparison writes for a paper."""

import csv
import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from distributed import LocalCluster

import spinbid
from fronts import area
from spinbid.processes.sandbox import Failure
from spinbid.report.charts.style import LogFormatter
from spinbid.report.latex import format_latex
from spinbid.study.compare.anytime import list_ecdf_points
from spinbid.study.compare.outcome import Curve, Outcome
from spinbid.study.compare.settings import load_study

UNIT = {"cost": {"linear": 20}, "capacity": 100}
TAKER = {"price": [30, 50, 40], "unit": UNIT}
FLEET = {"price": [30, 50], "units": [UNIT | {"name": name} for name in "ab"]}
LABEL = r"[a]_b & 100% {c} #1 $ ~ ^ \input <é>|--"


def frugal(outcomes):
    return np.column_stack([outcomes.profit[:, 0], -outcomes.award().sum(axis=(1, 2))])


@pytest.fixture(scope="module")
def fronts(tmp_path_factory):
    """A comparison of fronts, its folder, and a function that runs it again."""
    folder = tmp_path_factory.mktemp("fronts")

    def compare(solvers=("deap-nsga2", {"solver": "random", "label": LABEL}), **keys):
        study = {"solvers": list(solvers), "seeds": 4, "start": "cold"}
        return spinbid.compare(
            "day.budget=1000", case=TAKER, objective=frugal, compare=study, out=folder, **keys
        )

    result = compare(save_baseline=folder / "base.json")
    shutil.copytree(folder, first := tmp_path_factory.mktemp("copy") / "out")
    return result, first, compare


def test_fronts_rank_by_their_hypervolume_against_the_best_run(fronts):
    result, folder, _ = fronts
    (case,) = result.cases
    stored = [
        json.loads(path.read_text())["outcome"]["fronts"][-1] for path in folder.glob("runs/*")
    ]
    by_hand = sorted(area(map(tuple, front), case.reference_point) for front in stored)
    assert sorted(run.hypervolume for run in result.runs) == pytest.approx(by_hand)
    assert (case.reference_profit, min(run.gap for run in result.runs)) == (
        pytest.approx(by_hand[-1]),
        0,
    )
    assert [(row.solver, row.rank) for row in result.summary[:2]] == [("deap-nsga2", 1), (LABEL, 2)]
    assert "no reference; the best run's hypervolume" in spinbid.format_comparison(result)


@pytest.mark.slow
def test_a_baseline_keeps_its_reference_point_and_strict_misses_no_solver(fronts):
    _, folder, compare = fronts
    lenient = compare([{"solver": "random", "label": LABEL}], check=folder / "base.json")
    assert lenient.passed
    strict = compare(
        [{"solver": "random", "label": LABEL}], check=folder / "base.json", strict=True
    )
    assert (strict.passed, strict.regressions) == (False, ())
    assert [entry.solver for entry in strict.missing] == ["deap-nsga2"]
    assert "No regression" not in spinbid.format_comparison(strict)
    weaker = compare([{"solver": "random", "label": "deap-nsga2"}], check=folder / "base.json")
    assert [own.solver for own in weaker.regressions] == ["deap-nsga2"]
    with pytest.raises(spinbid.InputError, match="strict: needs a baseline"):
        compare(strict=True)


@pytest.mark.slow
def test_each_runs_curve_is_saved_and_figures_may_be_pdf(fronts):
    result, folder, _ = fronts
    rows = list(csv.DictReader((folder / "anytime.csv").read_text("utf-8").splitlines()))
    last = [float(row["value"]) for row in rows if float(row["budget_share"]) == 1]
    assert (len(rows), last) == (8 * 31, pytest.approx([run.total_profit for run in result.runs]))
    spinbid.write_report(folder, images="pdf")
    assert (folder / "figures/ecdf.pdf").read_bytes().startswith(b"%PDF")
    assert [LogFormatter()(x) for x in (0.1, 10, 1000, 1e5, 1e6)] == [
        "0.1",
        "10",
        "1k",
        "100k",
        "1M",
    ]


def test_a_label_stays_text_in_latex(fronts):
    row = format_latex(fronts[0]).splitlines()[-3]
    assert row.startswith(
        r"{[}a]\_b \& 100\% \{c\} \#1 \$ \textasciitilde{} \textasciicircum{} "
        r"\textbackslash{}input \textless{}é\textgreater{}\textbar{}-{}- & 2 & "
    )


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_latex_table_compiles(fronts, tmp_path):
    shutil.copy(fronts[1] / "summary.tex", tmp_path)
    paper = r"\documentclass{article}\begin{document}\input{summary}\end{document}"
    done = subprocess.run(["pdflatex", "-halt-on-error", paper], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stdout.decode()


def test_the_ecdf_counts_pairs_of_a_run_and_a_target():
    def run(*profits):
        curve = Curve(evaluations=(1, 10, 100), seconds=(0, 0, 0), profits=profits)
        return Outcome(reference_profit=100, curves={"day": curve})

    # A gap of 50% reaches the 2 targets of 100% and 63%, one of 5% reaches 7, and none all 26.
    runs = [run(None, 50, 100), run(50, 95, 95), Failure("failed", "")]
    steps = [(own.evaluations, own.reached) for own in list_ecdf_points(None, "s", runs)]
    assert steps == [(1, 2 / 78), (10, (2 + 7) / 78), (100, (26 + 7) / 78)]


@pytest.mark.slow
def test_a_cold_start_leaves_a_fleet_without_its_stand_alone_plans():
    def idle(search, rng, options):
        search.evaluate(search.lower)

    study = {"solvers": [idle], "seeds": 1}
    warm, cold = (
        spinbid.compare(case=FLEET, compare=study | {"start": s}) for s in ("warm", "cold")
    )
    assert (warm.runs[0].total_profit, cold.runs[0].total_profit) == (pytest.approx(8000), 0)


def test_a_cold_start_is_part_of_what_a_run_is_stored_under():
    warm, cold = (
        load_study([f"compare.start={s}"], {"case": FLEET}).instances[0] for s in ("warm", "cold")
    )
    assert (warm.config.is_cold, cold.config.is_cold) == (False, True)
    assert warm.fingerprint != cold.fingerprint


def test_one_study_mixes_kinds_of_offer():
    kinds = "curves", "steps", "blocks"
    listed = [{"base": "peaker", "offers": {"kind": kind}} for kind in kinds]
    for study, mark in (
        (load_study([], {"compare": {"cases": listed}}), ""),
        (load_study([], {"case": "peaker"}, {"offers.kind": kinds}), "offers.kind="),
    ):
        found = [(own.label, own.config.offers.kind) for own in study.instances]
        assert found == [(f"peaker {mark}{kind}", kind) for kind in kinds]


def test_the_block_case_tells_solvers_apart():
    problem = spinbid.day_problem("case=peaker", "offers.kind=blocks")
    best = problem.score(problem.optimum).value[0]
    random, ga = (
        spinbid.solve(problem, name, budget=10_000).best.value / best
        for name in ("random", "deap-ga")
    )
    assert random < 0.995 < 0.998 < ga


def test_multi_objective_solvers_imply_profit_cvar_and_exact_is_refused():
    (instance,) = load_study(["compare.solvers=[deap-nsga2,random]"], {}).instances
    assert (instance.config.own_objective.name, instance.config.model) == (
        "profit-cvar",
        "scenarios",
    )
    with pytest.raises(spinbid.InputError, match=r"compare\.solvers: 'exact' knows only"):
        load_study(["compare.solvers=[rga,exact]"], {"objective": frugal})


@pytest.mark.slow
def test_an_edited_objective_is_run_again_and_a_single_objective_solver_is_refused(cli):
    def compare(body):
        Path("mine.py").write_text(f"def mine(own):\n    return {body}")
        study = {"solvers": ["rga"], "seeds": 1, "workers": 2}
        return spinbid.compare(
            "objective=mine.py:mine", "day.budget=100", case=TAKER, compare=study, out="out"
        )

    assert compare("own.profit").runs[0].total_profit == pytest.approx(6000)
    assert compare("2 * own.profit").runs[0].total_profit == pytest.approx(12000)
    with pytest.raises(spinbid.InputError, match="'rga' takes one objective, but there are 2"):
        compare("own.profit.repeat(2, 1)")


@pytest.mark.slow
def test_an_objective_travels_to_a_dask_cluster():
    with LocalCluster(
        n_workers=1,
        processes=True,
        dashboard_address=None,
        host="127.0.0.1",
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        study = {"solvers": ["rga"], "seeds": 1, "scheduler": cluster.scheduler_address}
        result = spinbid.compare(
            "day.budget=100", case=TAKER, compare=study, objective=lambda own: 3 * own.profit
        )
    assert result.runs[0].total_profit == pytest.approx(18_000)
