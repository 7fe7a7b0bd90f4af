import os
import sys

import pytest
from hypothesis import settings
from typer.testing import CliRunner

from spinbid.cli import app
from spinbid.config.objectives import installed_objectives
from spinbid.forecast.forecaster import installed_forecasters
from spinbid.importers.histories.formats import installed_formats
from spinbid.search.solver import installed_solvers

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Run the command line in an empty folder. A traceback fails the test."""
    monkeypatch.chdir(tmp_path)
    return lambda *words: CliRunner().invoke(app, list(words), catch_exceptions=False)


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Install a plugin as a stranger's would be, a module and an entry point, for all processes."""
    site = tmp_path / "site"
    (info := site / "a_stranger-1.dist-info").mkdir(parents=True)
    (info / "entry_points.txt").write_text("[spinbid]\na-stranger = a_stranger\n")
    monkeypatch.syspath_prepend(site)
    monkeypatch.setenv("PYTHONPATH", str(site), prepend=os.pathsep)
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def forget():
        sys.modules.pop("a_stranger", None)
        for registry in (
            installed_solvers,
            installed_objectives,
            installed_forecasters,
            installed_formats,
        ):
            registry.cache_clear()

    def install(source, version="1.2"):
        (info / "METADATA").write_text(f"Name: a-stranger\nVersion: {version}\n")
        (site / "a_stranger.py").write_text(source)
        forget()

    yield install
    forget()
