import os
import subprocess
import sys
import tempfile

import pytest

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
