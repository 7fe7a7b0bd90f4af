"""`solver=pymoo` and `solver=scipy`, through every algorithm that the installed libraries have."""

import inspect
import re
from pathlib import Path

import pymoo.algorithms.soo
import pytest
import scipy.optimize

import paper
import spinbid
import toys
from seeding import mostly_slow
from spinbid.search.seeds import generator
from spinbid.search.solving import solve
from spinbid_scipy.arguments import ARGUMENTS

SOLVERS = {solver.name: solver for solver in spinbid.solvers()}
DOCS = (Path(__file__).parents[2] / "docs/reference/solvers.md").read_text("utf-8")
REFUSED = re.search(r"\| Refused.*?\n\n", DOCS, re.DOTALL)[0]
SCIPY = ["basinhopping", "brute", "differential_evolution", "direct", "dual_annealing", "shgo"]
HOUR = "case.demand=[700]", "hourly.budget=333", "commitment.solver=exact"


def pymoo_algorithms():
    """From the source, so that one whose module needs another library is listed too."""
    files = Path(pymoo.algorithms.soo.__path__[0]).rglob("*.py")
    source = "\n".join(file.read_text("utf-8") for file in files)
    classes = re.findall(r"^class (\w+)\((\w+)", source, re.MULTILINE)
    found = {"Algorithm", "LoopwiseAlgorithm", "GeneticAlgorithm", "LocalSearch", "BracketSearch"}
    bases = set(found)
    for _ in range(4):
        found |= {name for name, base in classes if base in found}
    return sorted(found - bases)


def tried(solver, problem=None, budget=300, seed=0, **options):
    problem, points = problem or toys.Bowl([0, -5, 1], [9, 4, 8]), []
    score = problem.score
    problem.score = lambda batch: points.extend(batch.tolist()) or score(batch)
    chosen = SOLVERS[solver]
    solve(problem, chosen, chosen.options(**options), budget, generator(seed))
    return points


EVERY = [*(("pymoo", name) for name in pymoo_algorithms()), *(("scipy", name) for name in SCIPY)]


def test_the_list_of_algorithms_is_whole():
    assert {"NelderMead", "ISRES", "BIPOPCMAES", "Optuna", "WolfeSearch"} < {n for _, n in EVERY}


@pytest.mark.parametrize(("solver", "algorithm"), EVERY)
def test_each_plans_an_hour_within_budget_and_repeatably_or_is_refused(solver, algorithm):
    def plan():
        return spinbid.plan(*HOUR, f"hourly.options.algorithm={algorithm}", solver=solver)

    if f"`{algorithm}`" in REFUSED:
        with pytest.raises(spinbid.InputError, match=f"{algorithm} is refused.*: it "):
            plan()
        return
    first = plan()
    assert first == plan()
    assert first.hourly.evaluations <= 333
    assert first.total_profit == pytest.approx(paper.HOURS[8].best_profit, rel=0.03)
    assert f"`{algorithm}`" in DOCS


@pytest.mark.parametrize(
    ("solver", "options"),
    [
        ("pymoo", {"algorithm": "DE", "pop_size": 7}),
        ("pymoo", {"algorithm": "DE", "CR": 0.9}),
        ("pymoo", {"algorithm": "DE", "variant": "DE/rand/2/exp"}),
        ("pymoo", {"algorithm": "GA", "crossover": {"name": "SBX", "eta": 2}}),
        ("pymoo", {"algorithm": "GA", "sampling": "lhs"}),
        ("pymoo", {"algorithm": "CMAES", "sigma": 0.3}),
        ("pymoo", {"algorithm": "NelderMead", "n_sample_points": 3}),
        ("scipy", {"algorithm": "dual_annealing", "visit": 2.0}),
        ("scipy", {"algorithm": "dual_annealing", "minimizer_kwargs": {"method": "Powell"}}),
        ("scipy", {"algorithm": "differential_evolution", "mutation": 0.3}),
        ("scipy", {"algorithm": "basinhopping", "stepsize": 0.1}),
        ("scipy", {"algorithm": "brute", "Ns": 3}),
    ],
)
def test_an_argument_reaches_the_algorithm(solver, options):
    assert tried(solver, **options) != tried(solver, algorithm=options["algorithm"])


@pytest.mark.parametrize("name", SCIPY)
def test_scipys_arguments_are_its_own(name):
    signature = inspect.signature(getattr(scipy.optimize, name))
    assert ARGUMENTS[name].model_fields.keys() <= signature.parameters.keys()


@pytest.mark.parametrize(("solver", "algorithm"), [("pymoo", "NelderMead"), ("scipy", SCIPY[2])])
def test_a_converged_run_starts_afresh_and_the_seed_counts(solver, algorithm):
    points = tried(solver, toys.Bowl([0], [9]), 1500, algorithm=algorithm)
    assert len(points) == 1500
    assert points[:9] != tried(solver, toys.Bowl([0], [9]), 9, seed=1, algorithm=algorithm)


def test_a_users_own_limit_ends_the_search():
    assert len(tried("scipy", maxiter=1, popsize=5, polish=False)) == 2 * 5 * 3


@pytest.mark.parametrize("algorithm", mostly_slow(["GA", "BGA", "CMAES"], quick=["GA"]))
def test_bit_strings(algorithm):
    assert [1] in tried("pymoo", toys.bits(1), 5000, algorithm=algorithm)
    assert [1] * 6 in tried("pymoo", toys.bits(6), 500, algorithm=algorithm)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("pymoo algorithm=NelderMeed", "options.algorithm: unknown choice.*mean 'NelderMead'"),
        ("pymoo algorithm=DE popsize=9", "options.popsize: unknown key; did you mean 'pop_size'"),
        ("pymoo algorithm=DNSGA2", "problems that change"),
        ("pymoo seed=1", "options.seed: unknown key"),
        ("pymoo pop_size=1e9", "options.pop_size: must be"),
        ("pymoo crossover=SBXX", "options.crossover.name: .*mean 'SBX'"),
        ("pymoo crossover={name:SBX}", "options.crossover"),
        ("pymoo algorithm=DE variant=best", "must have the form DE/"),
        ("pymoo algorithm=CMAES restart_from_best=exit()", "must be a valid boolean"),
        ("scipy algorithm=dual_anealing", "options.algorithm: .*mean 'dual_annealing'"),
        ("scipy algorithm=shgo iter=3", "options.iter: unknown key; did you mean 'iters'"),
        ("scipy strategy=best1", "options.strategy: unknown choice"),
    ],
)
def test_a_mistake_gets_the_nearest_valid_word(words, message):
    solver, *options = words.split()
    with pytest.raises(spinbid.InputError, match=message):
        spinbid.plan(*(f"hourly.options.{o}" for o in options), solver=solver, progress=pytest.fail)


@pytest.mark.parametrize("algorithm", ["brute", "shgo"])
def test_one_that_cannot_cope_with_a_days_bits_is_refused(algorithm):
    with pytest.raises(spinbid.InputError, match=f"{algorithm} is refused for this search"):
        tried("scipy", toys.bits(24), algorithm=algorithm)


def test_a_saved_config_repeats_the_plan(tmp_path):
    options = {"algorithm": "ga", "pop_size": "10", "mutation": {"name": "PM", "eta": 5}}
    first = spinbid.plan(*HOUR, solver="pymoo", hourly={"options": options}, out=tmp_path)
    assert spinbid.plan(tmp_path / "config.yaml").periods == first.periods
