"""Format what `import` and `fit` print."""

from collections.abc import Iterable
from textwrap import fill

from spinbid.importers.summaries import Fitted, Imported
from spinbid.report.tables import WIDTH, Cell, TextTable, format_precisely


def format_imported(imported: Imported) -> str:
    if imported.unit is not None:
        return _notes(imported.notes)
    rows: list[list[Cell]] = [
        [
            unit.name,
            *(unit.min_output, unit.capacity, unit.full_load_cost),
            "yes" if unit.must_run else "",
        ]
        for unit in imported.units
    ]
    header = ["Unit", "Minimum MW", "Capacity", "Cost a MWh at full load", "Must run"]
    table = TextTable(header, rows, {"Unit", "Must run"}).as_text()
    paragraphs = [table, _notes(imported.notes), "Choose ours with --unit NAME."]
    return "\n\n".join(filter(None, paragraphs))


def format_fitted(fitted: Fitted) -> str:
    def format_estimates(field: str, digits: int) -> list[str]:
        means = format_precisely([getattr(fit, field) for fit in fitted.fits], digits)
        spreads = format_precisely([getattr(fit, f"{field}_std") for fit in fitted.fits], 2)
        return [f"{mean} ± {spread}" for mean, spread in zip(means, spreads, strict=True)]

    intercepts, slopes = format_estimates("intercept", 4), format_estimates("slope", 3)
    rows: list[list[Cell]] = [
        [
            fit.name,
            fit.market,
            f"{fit.offers:,}",
            f"{fit.flat_offers / fit.offers:.0%}",
            f"{fit.own_periods} of {fitted.periods}",
            intercept,
            slope,
            f"{fit.max:.0f}",
            fit.price_error,
            "" if fit.r_squared is None else f"{fit.r_squared:z.2f}",
        ]
        for fit, intercept, slope in zip(fitted.fits, intercepts, slopes, strict=True)
    ]
    words = ["Rival", "Market"]
    header = [*words, "Offers", "Flat", "Periods", "Intercept", "Slope", "MW", "Error", "R²"]
    legend = (
        "± is the standard deviation over all offers. Periods counts those with a belief of their "
        "own. Error is the typical distance in price between the steps and their line."
    )
    table = TextTable(header, rows, words).as_text()
    return f"{table}\n{fill(legend, WIDTH)}\n\n{_notes(fitted.notes)}"


def _notes(notes: Iterable[str]) -> str:
    bullets = (fill(note, WIDTH, initial_indent="- ", subsequent_indent="  ") for note in notes)
    return "\n".join(bullets)
