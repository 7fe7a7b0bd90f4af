from pathlib import Path

import pytest

import spinbid
from spinbid.config.run import load_config


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("shared").mkdir()


def test_a_case_file_builds_on_another_with_paths_beside_each():
    Path("shared/load.csv").write_text("MW\n500\n600\n")
    Path("shared/market.yaml").write_text("base: wen-david\ndemand: {file: load.csv, column: MW}")
    Path("mine.yaml").write_text("format: 1\nbase: shared/market.yaml\nunit: {capacity: 80}")
    case = load_config(["case=mine.yaml"], {}).case
    assert (case.demand, case.unit.capacity, case.unit.min_output) == ((500, 600), 80, 40)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\nbase: wen-davd", "mine.yaml, line 2: base: .*did you mean 'wen-david'"),
        ("base: mine.yaml", "mine.yaml, line 1: base: mine.yaml leads back"),
        ("base: shared/loop.yaml", r"loop.yaml, line 1: base: .*mine.yaml leads back"),
        ("base: [week]", "mine.yaml, line 1: base must be a name"),
        ("base: week\nunit:\n  capacity: -1", "mine.yaml, line 3: unit.capacity: must not"),
    ],
)
def test_a_fault_names_its_own_file_and_line(text, message):
    Path("shared/loop.yaml").write_text("base: ../mine.yaml")
    Path("mine.yaml").write_text(text)
    with pytest.raises(spinbid.InputError, match=message):
        load_config(["case=mine.yaml"], {})


def test_such_a_case_given_as_a_config_gets_a_hint():
    Path("mine.yaml").write_text("base: week")
    with pytest.raises(spinbid.InputError, match="give it as case=FILE"):
        load_config(["mine.yaml"], {})
