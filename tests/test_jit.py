import os
import subprocess
import sys

import pytest

SCRIPT = """
from spinbid.jit import compiled

@compiled
def double(x):
    return 2 * x

print(double(21))
"""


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
