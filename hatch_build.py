"""Compile spinbid's kernels while pip installs it. numba does that itself, with no C compiler.

If it fails, or HATCH_BUILD_NO_HOOKS=1 leaves it out, each kernel is compiled when first needed.
"""

import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

# Slow to install, and of no use to the plans that `spinbid.prebuild` makes.
_UNUSED = "deap", "matplotlib", "openpyxl", "pymoo", "scikit-learn"


class PrebuildHook(BuildHookInterface[Any]):
    def dependencies(self) -> list[str]:
        return [need for need in self.metadata.core.dependencies if not need.startswith(_UNUSED)]

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        with TemporaryDirectory() as scratch:
            self._declare_plugins(Path(scratch))
            sources = [str(Path(self.root, folder)) for folder in ("framework", "plugins")]
            # pip's own entry leads to the libraries that it installed for the build.
            path = os.pathsep.join([scratch, *sources, os.environ.get("PYTHONPATH", "")])
            settings = {"PYTHONPATH": path, "NUMBA_CACHE_DIR": scratch}
            command = [sys.executable, "-m", "spinbid.prebuild"]
            built = subprocess.run(command, cwd=scratch, env=os.environ | settings, check=False)
        if built.returncode:
            self.app.display_warning("spinbid will compile its kernels when it first needs them")
        build_data["artifacts"].append("/framework/spinbid/jit/prebuilt")

    def _declare_plugins(self, folder: Path) -> None:
        """Declare the entry points that solvers are found by, as spinbid is not installed yet."""
        info = folder / "spinbid-0.dist-info"
        info.mkdir()
        (info / "METADATA").write_text(f"Name: spinbid\nVersion: {self.metadata.version}\n")
        plugins = self.metadata.core.entry_points["spinbid"]
        lines = ["[spinbid]", *(f"{name} = {module}" for name, module in plugins.items())]
        (info / "entry_points.txt").write_text("\n".join(lines))
