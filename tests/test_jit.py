import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

import spinbid

SCRIPT = """
from spinbid.jit import compiled

@compiled
def double(x):
    return 2 * x

print(double(21))
"""


@pytest.mark.slow
def test_code_compiles_where_no_cache_folder_is_writable(tmp_path):
    # A file in a folder's place stops root too.
    (tmp_path / "script.py").write_text(SCRIPT)
    (blocked := tmp_path / "__pycache__").touch()
    folders = dict.fromkeys(["NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "HOME"], str(blocked / "cache"))
    command = [sys.executable, tmp_path / "script.py"]
    assert subprocess.check_output(command, env=os.environ | folders, text=True) == "42\n"
    assert len(list(tmp_path.iterdir())) == 2


@pytest.mark.parametrize(("suffix", "kept"), [("nbi", 0), ("nbc", 0), ("nbi", 50), ("nbc", 50)])
@pytest.mark.slow
def test_a_damaged_cache_file_is_made_anew(tmp_path, suffix, kept):
    (tmp_path / "script.py").write_text(SCRIPT)

    def run():
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        return subprocess.check_output([sys.executable, tmp_path / "script.py"], env=environment)

    run()
    (file,) = tmp_path.rglob(f"*.{suffix}")
    os.truncate(file, kept)
    assert run().strip() == b"42"
    assert file.stat().st_size > kept


KERNEL = """
import sys
from contextlib import nullcontext
from pathlib import Path
from spinbid.jit import compiled, machine_code

machine_code.PREBUILT = Path(sys.argv[1])

@compiled
def double(x):
    return 2 * x

with machine_code.KernelCache.prebuilding() if sys.argv[2:] else nullcontext():
    print(double(21), "loaded" if double.stats.cache_hits else "compiled")
"""


@pytest.mark.slow
def test_a_prebuilt_kernel_is_used_only_while_it_is_sound(tmp_path):
    (tmp_path / "script.py").write_text(KERNEL)
    (built := tmp_path / "built").mkdir()
    (built / "outdated").touch()

    def run(*words, **settings):
        settings["NUMBA_CACHE_DIR"] = tempfile.mkdtemp(dir=tmp_path)
        command = [sys.executable, tmp_path / "script.py", built, *words]
        return subprocess.check_output(command, env=os.environ | settings, text=True).strip()

    assert (run("build"), run()) == ("42 compiled", "42 loaded")
    assert run(NUMBA_CPU_NAME="generic") == "42 compiled"
    (file,) = built.iterdir()
    os.truncate(file, 50)
    assert run() == "42 compiled"


PLANS = """
import gc
import spinbid
from spinbid import prebuild
from numba.core.registry import CPUDispatcher

def kernels_run():
    found = [each for each in gc.get_objects() if isinstance(each, CPUDispatcher)]
    kernels = [each for each in found if each.targetoptions.get("nogil")]
    return {(kernel.__name__, str(types)) for kernel in kernels for types in kernel.signatures}

prebuild.rehearse()
rehearsed = kernels_run()
brief = "hourly.budget=100", "commitment.budget=100", "day.budget=100", "offers.max_steps=4"
for case in "tight-market", "coal-plant", "sample-history", "sample-prices":
    spinbid.plan("safe", f"case={case}", "scenarios.fresh_draws=99", *brief)
spinbid.plan("safe", "case=large-market", "case.generate.periods=1", *brief)
spinbid.plan("case=coal-plant", "case.reserve_price=900", "solver=exact")
spinbid.backtest("backtest.window=20", "solver=exact")
print(len(rehearsed) > 20, kernels_run() - rehearsed)
"""


@pytest.mark.slow
def test_the_rehearsal_calls_every_kernel_that_plans_need():
    assert subprocess.check_output([sys.executable, "-c", PLANS], text=True) == "True set()\n"


def run_python(*words, **settings):
    command = [sys.executable, "-B", *map(str, words)]
    done = subprocess.run(command, env=os.environ | settings, text=True, capture_output=True)
    assert done.returncode == 0, done.stderr
    return done


PARTS = """
from typing import NamedTuple
import numpy as np
from numba.extending import register_jitable

FEE = 100
RATES = np.array([1000, 0])

class Times(NamedTuple):
    up: int
    down: int

class Rules(NamedTuple):
    times: Times

@register_jitable
def scaled(x):
    return 10 * x

def report():
    return "old words"
"""

USES_PARTS = """
import parts
from parts import RATES, Rules, Times, scaled
from spinbid.jit import compiled, inner

@inner
def fee():
    return parts.FEE

@compiled
def total(rules):
    return RATES[0] + fee() + scaled(rules.times.up) + rules.times.down

print(total(Rules(Times(up=1, down=2))), "loaded" if total.stats.cache_hits else "compiled")
"""


@pytest.mark.slow
def test_a_kernel_is_compiled_again_after_just_those_edits_that_it_depends_on(tmp_path):
    (tmp_path / "script.py").write_text(USES_PARTS)

    def run(old="", new=""):
        (tmp_path / "parts.py").write_text(PARTS.replace(old, new))
        return run_python(tmp_path / "script.py", NUMBA_CACHE_DIR=str(tmp_path)).stdout.strip()

    assert run() == "1112 compiled"
    assert run("old words", "new words") == "1112 loaded"
    assert run("up: int\n    down: int", "down: int\n    up: int") == "1112 compiled"
    assert run("FEE = 100", "FEE = 200") == "1212 compiled"
    assert run("[1000, 0]", "[3000, 0]") == "3112 compiled"
    assert run("10 * x", "40 * x") == "1142 compiled"


@pytest.mark.slow
def test_a_plan_is_right_after_two_fields_of_a_kernels_argument_are_swapped(tmp_path):
    root = Path(spinbid.__file__).parents[2]
    for folder in ("framework", "configs"):
        shutil.copytree(root / folder, tmp_path / folder)
    path = os.pathsep.join([str(tmp_path / "framework"), os.environ.get("PYTHONPATH", "")])
    # 100 MW earn 1,000 an hour at a price of 30. Only min_down could bar a stop for the dip.
    unit = {"capacity": 100, "min_output": 50, "cost": {"linear": 20}, "min_up": 3}
    unit["ramp"] = {"up": 10, "down": 0, "startup": 100, "shutdown": 100}
    unit["initial"] = {"running": True, "hours": 9, "output": 100}
    (case := tmp_path / "case.json").write_text(
        json.dumps({"price": [30, 30, 15, 30, 30], "unit": unit})
    )

    def plan():
        words = "-m", "spinbid", "plan", f"case={case}", "solver=exact", "--json"
        return json.loads(run_python(*words, PYTHONPATH=path).stdout)["total_profit"]

    assert plan() == pytest.approx(4 * 1000)
    runs = tmp_path / "framework/spinbid/problems/references/ramps/runs.py"
    up, down = "    min_up: float\n", "    min_down: float\n"
    assert up + down in runs.read_text("utf-8")
    runs.write_text(runs.read_text("utf-8").replace(up + down, down + up), "utf-8")
    assert plan() == pytest.approx(4 * 1000)


DIGESTS = """
import gc
from importlib import import_module
from pkgutil import walk_packages
from numba.extending import is_jitted
import spinbid
from spinbid.jit.dependencies import digest_dependencies

for module in walk_packages(spinbid.__path__, "spinbid."):
    if module.name.startswith(("spinbid.forecast", "spinbid.market", "spinbid.problems")):
        import_module(module.name)
for kernel in sorted(filter(is_jitted, gc.get_objects()), key=lambda k: k.__module__ + k.__name__):
    print(kernel.__name__, digest_dependencies(kernel, ()))
"""


@pytest.mark.slow
def test_every_process_looks_for_a_kernel_under_the_same_name():
    one, other = (run_python("-c", DIGESTS, PYTHONHASHSEED=seed).stdout for seed in "12")
    assert (one, "_best_chain" in one) == (other, True)


IN_WORKERS = """
from contextlib import closing
from spinbid.processes.sandbox import Sandboxes, Task

def run(name):
    return __import__(name).double(21)

if __name__ == "__main__":
    for name in ("first", "second"):
        with closing(Sandboxes()) as sandboxes:
            print(sandboxes.run(Task.of(lambda: run(name))))
    print(run("third"))
"""


@pytest.mark.slow
def test_it_is_said_once_that_kernels_are_being_compiled(tmp_path):
    for name in ("first", "second", "third"):
        (tmp_path / f"{name}.py").write_text(SCRIPT.replace("print(double(21))", ""))
    (script := tmp_path / "script.py").write_text(IN_WORKERS)
    cold, warm = (run_python(script, NUMBA_CACHE_DIR=str(tmp_path / "cache")) for _ in range(2))
    assert (cold.stdout, cold.stderr.count("\n")) == ("42\n" * 3, 1)
    assert "compiling" in cold.stderr
    assert (warm.stdout, warm.stderr) == (cold.stdout, "")


WITH_A_PART = """
from spinbid.jit import compiled, formula, inlined

@formula
def divided(x, by):
    return x / by

@inlined
def half(x):
    return divided(x, 2)

@compiled
def quarter(x):
    return half(half(x))

print(quarter(10), "loaded" if quarter.stats.cache_hits else "compiled")
"""


@pytest.mark.slow
@pytest.mark.parametrize("part", ["caching.NullCache", "serialize.dumps", "cpu.CPUTargetOptions"])
def test_numbas_own_cache_serves_where_its_private_parts_have_moved(tmp_path, part):
    # It is gone only while spinbid looks for it, since numba itself would know its new place.
    hide = f"from numba.core import {part.split('.')[0]}\nkept = {part}\ndel {part}\n"
    (script := tmp_path / "script.py").write_text(
        f"{hide}import spinbid.jit\n{part} = kept\n{WITH_A_PART}"
    )
    cold, warm = (run_python(script, NUMBA_CACHE_DIR=str(tmp_path / "cache")) for _ in range(2))
    assert (cold.stdout, warm.stdout) == ("2.5 compiled\n", "2.5 loaded\n")
    assert ("compiling" in cold.stderr, warm.stderr) == (True, "")


EACH_ROUTE = """
import spinbid

brief = "solver=exact", "scenarios={draws: 4, fresh_draws: 4}", "offers.max_steps=3"
for words in [
    ["case.demand=[750]"],
    ["case.demand=[750]", "safe"],
    ["case.demand=[750]", "case.unit.ramp={up: 15, down: 15}"],
    ["case=large-market", "case.generate={rivals: 64, periods: 1}", "safe"],
    ["case=coal-plant"],
    ["case=fleet", "case.demand=[1000]"],
    ["case=sample-prices", "case.history.window=2", "offers={kind: blocks, max_blocks: 2}"],
]:
    print(spinbid.plan(*brief, *words).total_profit)
"""


@pytest.mark.slow
def test_as_plain_python_each_route_earns_what_it_does_when_compiled():
    words = "-W", "error::RuntimeWarning", "-c", EACH_ROUTE
    compiled, plain = (
        [float(profit) for profit in run_python(*words, NUMBA_DISABLE_JIT=off).stdout.split()]
        for off in "01"
    )
    assert (len(plain), plain) == (7, pytest.approx(compiled))
