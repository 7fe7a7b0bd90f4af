"""Run each page's examples in order, in an empty folder.

A block that begins with `# name.ext` is saved as that file. Other `sh` and `python` blocks are run.
A `text` block right after one that is run shows lines of its output.
"""

import dataclasses
import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path
from pkgutil import resolve_name

import pytest

import spinbid

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
RUNNERS = {"sh": ["sh", "-ec"], "python": [sys.executable, "-c"]}


def name(page):
    return page.relative_to(ROOT).as_posix()


def blocks(page):
    """Each one's language, its code, and the output that is shown after it."""
    pattern = r"^```(\S*)\n(.*?)^```(?:\n\n```text\n(.*?)^```)?"
    return re.findall(pattern, page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


def has_examples(page):
    return any(language in RUNNERS for language, _, _ in blocks(page))


def generated():
    """What the reference takes from docstrings."""
    text = "".join(page.read_text("utf-8") for page in DOCS.glob("reference/*.md"))
    return [resolve_name(path) for path in re.findall(r"^\.\. auto\w+:: ([\w.]+)", text, re.M)]


def install(folder):
    """What pip would leave of the project in this folder, without a package index."""
    project = tomllib.loads((folder / "pyproject.toml").read_text())["project"]
    info = folder / "example-1.dist-info"
    info.mkdir(exist_ok=True)
    (info / "METADATA").write_text(f"Name: {project['name']}\nVersion: {project['version']}\n")
    plugins = [f"{name} = {module}" for name, module in project["entry-points"]["spinbid"].items()]
    (info / "entry_points.txt").write_text("\n".join(["[spinbid]", *plugins]))


@pytest.mark.parametrize("page", list(filter(has_examples, PAGES)), ids=name)
def test_the_examples_run(page, tmp_path):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = os.environ | {"PATH": path, "PYTHONPATH": str(tmp_path)}
    for language, code, shown in blocks(page):
        if named := re.match(r"[#%] (\w+\.\w+)\n", code):
            (tmp_path / named[1]).write_text(code)
            if named[1] == "pyproject.toml":
                install(tmp_path)
        elif language in RUNNERS:
            command = [*RUNNERS[language], code]
            result = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True)
            assert result.returncode == 0, result.stderr.decode()
            printed = result.stdout.decode().splitlines()
            assert [line for line in shown.splitlines() if line and line not in printed] == []


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text("utf-8")):
        headings = re.findall(
            r"^#+ (.*)", (page.parent / file if file else page).read_text("utf-8"), re.M
        )
        assert anchor in [
            "",
            *(re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings),
        ]


def test_each_page_is_in_a_toctree_and_linked_from_the_index():
    index = (DOCS / "index.md").read_text("utf-8")
    trees = [code for kind, code, _ in blocks(DOCS / "index.md") if kind == "{toctree}"]
    listed = [f"{entry}.md" for tree in trees for entry in re.findall(r"^[\w/-]+$", tree, re.M)]
    pages = {page.relative_to(DOCS).as_posix() for page in DOCS.rglob("*.md")} - {"index.md"}
    assert sorted(listed) == sorted(pages)
    assert set(re.findall(r"\]\((.*?)\)", index)) == pages


def test_each_public_name_is_in_the_reference():
    shown = generated()
    assert [each for each in spinbid.__all__ if getattr(spinbid, each) not in shown] == []


@pytest.mark.parametrize("page", ["python.md", "results.md"])
def test_each_documented_name_has_a_row_that_reads_without_sphinx(page):
    text = (DOCS / "reference" / page).read_text("utf-8")
    documented = re.findall(r"^\.\. auto\w+:: [\w.]+\.(\w+)", text, re.M)
    assert documented
    assert re.findall(r"^\| `(\w+)` \| \S", text, re.M) == documented


def test_each_result_is_in_the_reference_with_all_its_fields():
    shown = generated()
    functions = [getattr(spinbid, each) for each in spinbid.__all__ if each != "hookimpl"]
    returned = [getattr(each, "__annotations__", {}).get("return") for each in functions]
    assert [kind for kind in filter(dataclasses.is_dataclass, returned) if kind not in shown] == []
    for kind in filter(dataclasses.is_dataclass, shown):
        own = kind.__annotations__.keys() - {"_"}
        assert [field for field in own if f" {field}: " not in kind.__doc__] == [], kind


def test_the_architecture_names_files_that_exist():
    page = (DOCS / "method/architecture.md").read_text("utf-8")
    paths = re.findall(r"`(\w+/[\w/]*(?:\.py)?)`", page.partition("## Checks")[0])
    files = [path.as_posix() for top in ("framework", "tests") for path in (ROOT / top).rglob("*")]
    assert len(paths) > 20
    assert [p for p in paths if not any(f.endswith(f"/{p.rstrip('/')}") for f in files)] == []
