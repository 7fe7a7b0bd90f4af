"""Each kind of report, opened in a real browser."""

import shutil
from dataclasses import replace
from pathlib import Path

import pytest

import histories
import spinbid
from cases import simple
from spinbid.report.charts.style import PALETTE
from spinbid.report.html import render
from spinbid.results.backtest import Backtest, Difference, FleetBacktestDay, FleetStrategies, Score

SCRIPT = "<script>alert(1)</script>"
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
FORMAT_1 = Path(__file__).parents[1] / "results/format-1"

# Texts of figures that stick out of their picture, or lie on another text.
CLASHES = """() => [...document.querySelectorAll('svg')].flatMap(svg => {
    const frame = svg.getBoundingClientRect(), texts = [...svg.querySelectorAll('text')];
    const boxes = texts.map(text => text.getBoundingClientRect());
    const meet = (a, b) => a.left + 1 < b.right && b.left + 1 < a.right
        && a.top + 2 < b.bottom && b.top + 2 < a.bottom;
    const out = a => Math.max(frame.left - a.left, a.right - frame.right,
        frame.top - a.top, a.bottom - frame.bottom) > 1;
    return texts.filter((_, i) => out(boxes[i]) || boxes.slice(0, i).some(b => meet(boxes[i], b)))
        .map(text => text.textContent);
})"""
HAS_CLIPPED_TABLE = (
    "[...document.querySelectorAll('.table')].some(box => box.scrollWidth > box.clientWidth)"
)


@pytest.fixture(scope="module")
def visit():
    """Open a folder's report at two widths, and give its text and the names of its figures.

    The column `in_view` must show on a phone without scrolling.
    """
    sync_api = pytest.importorskip("playwright.sync_api")
    names = ("chromium", "chromium-browser", "google-chrome")
    if not (path := next(filter(None, map(shutil.which, names)), None)):
        pytest.skip("no Chromium on the PATH, so the reports are not opened in a browser")

    def visit(folder, in_view=None):
        page, noise = browser.new_page(), []
        address = (folder / "report.html").resolve().as_uri()
        page.on("request", lambda request: request.url == address or noise.append(request.url))
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda what: noise.append(what))
        page.goto(address)
        for width in (1200, 360):
            page.set_viewport_size({"width": width, "height": 800})
            assert page.evaluate("document.documentElement.scrollWidth") == width
            assert page.evaluate(CLASHES) == []
            assert width < 1200 or not page.evaluate(HAS_CLIPPED_TABLE)
        if in_view:
            column = page.locator(f'th:text-is("{in_view}")').bounding_box()
            assert column["x"] + column["width"] <= width
        assert (noise, page.locator("script").count()) == ([], 0)
        figures = page.eval_on_selector_all("figure:has(svg path)", "all => all.map(f => f.id)")
        return page.inner_text("body"), figures

    with sync_api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=QUIET)
        yield visit
        browser.close()


@pytest.mark.slow
def test_reports_show_their_figures_and_numbers_and_fetch_nothing(visit, tmp_path):
    spinbid.plan(f"case.rivals.0.name={SCRIPT}", solver="exact", out=tmp_path / "plan")
    text, figures = visit(tmp_path / "plan")
    assert "Run the unit in all 24 periods, for an expected profit of 1,373.44." in text
    assert f"{SCRIPT}, unit2" in text
    assert "119.67" in text  # the best of hour 10
    assert figures == ["awards", "profit", "energy-price", "reserve-price", "dispatch", "offer"]

    case = histories.write(tmp_path / "h.csv", [[30] * 4, [30, 0, 30, 30]])
    spinbid.backtest("backtest.window=1", case=case, solver="exact", out=tmp_path / "backtest")
    text, figures = visit(tmp_path / "backtest", in_view="Beyond luck")
    assert "would have earned 13,200, or 81.5% of what foresight allowed" in text
    assert figures == ["cumulative", "worst-days"]

    words = f"case.rivals.0.name={SCRIPT}", "case.demand=[600, 700]"
    spinbid.equilibrium(*words, out=tmp_path / "equilibrium")
    text, figures = visit(tmp_path / "equilibrium")
    assert ("in only 1 of 2 periods" in text, f"{SCRIPT}\t" in text) == (True, True)
    assert figures == ["prices", "profits", "convergence"]

    solvers = ["exact", {"label": SCRIPT, "solver": "random"}]
    cases = [simple() | {"label": "$<b>$"}]
    study = {"solvers": solvers, "cases": cases, "seeds": 2}
    spinbid.compare(
        "hourly.budget=50", "commitment.budget=9", compare=study, out=tmp_path / "compare"
    )
    text, figures = visit(tmp_path / "compare")
    assert f"{SCRIPT}\t" in text
    assert "$<b>$: reference profit 290.00" in text
    assert figures == ["ranking", "ecdf", "anytime-1", "gaps-1", "time-1"]

    drawn = spinbid.figures(tmp_path / "compare")
    for name in ("anytime-1", "gaps-1", "time-1"):
        assert PALETTE[1] in {line.get_color() for line in drawn[name].axes[0].lines}


@pytest.mark.slow
@pytest.mark.parametrize("names", ["", "ab"])
def test_a_plan_of_steps_shows_them_as_a_table_and_a_plot(names, visit, tmp_path):
    segments = [{"up_to": 60, "marginal": 26.25}, {"up_to": 100, "marginal": 48}]
    unit = {"cost": {"segments": segments}, "capacity": 100}
    units = {"units": [unit | {"name": n} for n in names], "unit": None} if names else {}
    case = histories.write_prices(tmp_path / "p.csv", [[30] * 4, [60] * 4]) | {"unit": unit}
    spinbid.plan("offers.kind=steps", case=case | units, out=tmp_path / "plan")
    text, figures = visit(tmp_path / "plan")
    assert {"steps-1", "steps-2"} <= {*figures} if names else "steps" in figures
    assert "26.25" in text.split("Step offers")[-1]


@pytest.mark.slow
def test_a_sweep_shows_its_profits_on_a_phone(visit, tmp_path):
    over = {"case.unit.capacity": [80, 100], "case.unit.cost.linear": [1.7]}
    spinbid.sweep("case.demand=[700]", solver="exact", over=over, out=tmp_path)
    text, _ = visit(tmp_path, in_view="Profit")
    assert "case.unit.capacity\tcase.unit.cost.linear" in text


@pytest.mark.slow
def test_large_sums_are_written_in_one_way(tmp_path):
    plan = spinbid.plan(case="coal-plant", solver="exact", out=tmp_path)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "<dd>30,228,000.00, after start-up costs of 2,000,000.00" in page
    assert "The offer applies only within its corridor." in page
    ticks = spinbid.figures(plan)["energy-price"].axes[0].get_yticklabels()
    assert {"0", "7.5k", "10.0k"} <= {tick.get_text() for tick in ticks}


def test_a_warning_gets_a_capital_unless_it_begins_with_a_key():
    plan = spinbid.plan(case=simple(), solver="exact")
    page = render(replace(plan, warnings=("solver=exact earns 1234.50", "the cap=2000.00 binds")))
    assert "<li>solver=exact earns 1,234.50</li><li>The cap=2000.00 binds</li>" in page


def test_the_lead_of_a_fleets_back_test_says_which_gain_may_be_luck():
    def scores(**profits):
        return {name: Score(profit, 0, 0, 0, 24) for name, profit in profits.items()}

    totals = scores(planned=90, marginal_cost=70, foresight=100, apart=60)
    differences = (
        Difference("planned", "apart", 30, -5, 65),
        Difference("planned", "marginal_cost", 20, 10, 30),
    )
    day = FleetBacktestDay("2025-05-25", 24, 14, **totals)
    page = render(Backtest(14, FleetStrategies(**totals), (), (day,), differences=differences))
    assert "70. Stand-alone plans would have earned 60, a difference that may be" in page


@pytest.mark.slow
def test_the_report_is_rebuilt_from_what_is_stored(cli):
    cli("plan", "case.demand=[400,700]", "solver=exact", "--out", "out")
    first = Path("out/report.html").read_text()
    Path("out/report.html").unlink()
    Path("out/config.yaml").unlink()
    assert cli("report", "out").stdout == f"Wrote {Path('out/report.html')}\n"
    assert Path("out/report.html").read_text() == first

    assert cli("report", "out", "--period", "1", "--images", "png").exit_code == 0
    assert "The energy offer in period 1" in Path("out/report.html").read_text()
    assert Path("out/figures/offer.png").read_bytes().startswith(b"\x89PNG")


def test_a_plan_of_format_1_gets_a_report_with_its_residual_demand(tmp_path):
    shutil.copytree(FORMAT_1, tmp_path / "old")
    residual = spinbid.figures(tmp_path / "old")["offer"].axes[0].lines[0]
    assert residual.get_ydata() == pytest.approx(5 - residual.get_xdata() / 100)


@pytest.mark.parametrize(
    ("name", "text", "words", "message"),
    [
        ("plan.json", "{", (), "plan.json, line 1: is not a result"),
        ("plan.json", '{"format": 2}', (), "reads format 1, got 2"),
        ("plan.json", '{"format": 1}', (), "total_profit: is required"),
        ("report.html", "mine", (), "report.html: was not saved by spinbid"),
        ("other", "", ("--period", "2"), "period 2: the plan has no offer there"),
    ],
)
def test_bad_folders(cli, name, text, words, message):
    shutil.copytree(FORMAT_1, "old")
    Path("old", name).write_text(text)
    result = cli("report", "old", *words)
    assert (result.exit_code, message in result.stderr) == (2, True)
    assert Path("old", name).read_text() == text


def test_results_are_tables_in_a_notebook_and_data_frames():
    plan = spinbid.plan(case=simple(demand=[300, 300]), solver="exact", versions={SCRIPT: "1"})
    assert plan.to_frame()["energy_award"].tolist() == [100, 100]
    assert "<td>580</td>" in plan._repr_html_()
    assert "&lt;script&gt;" in plan._repr_html_()
    with pytest.raises(spinbid.InputError, match="did you mean 'periods'"):
        plan.to_frame("period")
