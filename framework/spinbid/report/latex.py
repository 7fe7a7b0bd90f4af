"""Format a comparison's summary as a LaTeX table, which needs no package."""

import re
from collections.abc import Iterator, Sequence

from spinbid.report.comparison import describe_gaps, format_share, summary_rows
from spinbid.results.comparison import ComparedCase, Comparison, Summary

_HEADER = "Solver", "Rank", "Median gap", "Quartiles", "Worst", "On target", "ERT"
_REPLACEMENTS = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    **{char: f"\\{char}" for char in "&%$#_{}"},
    # Two would be arguments of the line break before them, and the last forms ligatures.
    **{char: f"{{{char}}}" for char in "[*`"},
}


def format_latex(comparison: Comparison) -> str:
    """Return a `tabular`, for `\\input` into a paper's own `table`. A comment has its caption."""
    caption = (
        *describe_gaps(comparison),
        f"A run is on target within {100 * comparison.target:g}%.",
        "ERT is the expected number of evaluations to the target, with restarts.",
        "A rank is 1 plus the solvers shown to be better, by Mann-Whitney tests.",
    )
    lines = [r"\hline", _format_row(_HEADER)]
    for title, rows in _list_groups(comparison):
        lines += [
            r"\hline",
            rf"\multicolumn{{{len(_HEADER)}}}{{l}}{{\textit{{{escape(title)}}}}} \\",
        ]
        lines += [_format_row(_list_cells(row)) for row in rows]
    table = [r"\begin{tabular}{lrrrrrr}", *lines, r"\hline", r"\end{tabular}"]
    return "\n".join([*(f"% {sentence}" for sentence in caption), *table])


def escape(text: str) -> str:
    r"""Keep a user's text from being read as LaTeX.

    >>> print(escape("50% a_b -- $"))
    50\% a\_b -{}- \$
    """
    one_line = " ".join(text.split())
    escaped = "".join(_REPLACEMENTS.get(char, char) for char in one_line)
    return re.sub(r"([-',])(?=\1)", r"\1{}", escaped)


def _list_groups(comparison: Comparison) -> Iterator[tuple[str, list[Summary]]]:
    for case in comparison.cases:
        yield _name_case(case), summary_rows(comparison, case.case)
    if len(comparison.cases) > 1:
        yield "All cases", summary_rows(comparison, None)


def _name_case(case: ComparedCase) -> str:
    return f"{case.case} ({case.measure}, against the best run)" if case.objective else case.case


def _list_cells(row: Summary) -> list[str]:
    quartiles = f"{format_share(row.lower_quartile)} to {format_share(row.upper_quartile)}"
    return [
        row.solver,
        str(row.rank),
        format_share(row.median),
        "-" if row.median is None else quartiles,
        format_share(row.worst),
        f"{row.on_target:.0%}",
        "-" if row.evaluations_to_target is None else f"{row.evaluations_to_target:,.0f}",
    ]


def _format_row(cells: Sequence[str]) -> str:
    name, *figures = map(escape, cells)
    typeset = ("--" if own == "-" else own.replace("-", "$-$") for own in figures)
    return " & ".join([name, *typeset]) + r" \\"
