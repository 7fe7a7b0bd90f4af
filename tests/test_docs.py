"""Run each page's examples in order, in an empty folder.

A block that begins with `# name.ext` is saved as that file. Other `sh` and `python` blocks are run.
"""

import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
RUNNERS = {"sh": ["sh", "-ec"], "python": [sys.executable, "-c"]}


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


def install(folder):
    """What pip would leave of the project in this folder, without a package index."""
    project = tomllib.loads((folder / "pyproject.toml").read_text())["project"]
    info = folder / "example-1.dist-info"
    info.mkdir(exist_ok=True)
    (info / "METADATA").write_text(f"Name: {project['name']}\nVersion: {project['version']}\n")
    plugins = [f"{name} = {module}" for name, module in project["entry-points"]["spinbid"].items()]
    (info / "entry_points.txt").write_text("\n".join(["[spinbid]", *plugins]))


@pytest.mark.parametrize(
    "page", [page for page in PAGES if RUNNERS.keys() & dict(blocks(page))], ids=lambda p: p.name
)
def test_the_examples_run(page, tmp_path):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = os.environ | {"PATH": path, "PYTHONPATH": str(tmp_path)}
    for language, code in blocks(page):
        if named := re.match(r"[#%] (\w+\.\w+)\n", code):
            (tmp_path / named[1]).write_text(code)
            if named[1] == "pyproject.toml":
                install(tmp_path)
        elif language in RUNNERS:
            command = [*RUNNERS[language], code]
            result = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True)
            assert result.returncode == 0, result.stderr.decode()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text("utf-8")):
        headings = re.findall(
            r"^#+ (.*)", (page.parent / file if file else page).read_text("utf-8"), re.M
        )
        assert anchor in [
            "",
            *(re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings),
        ]
