"""This plugin offers spinbid's own formats of history."""

from spinbid.hooks import hookimpl
from spinbid.importers.histories.formats import HistoryFormat
from spinbid.importers.histories.jepx import read_jepx
from spinbid.importers.histories.prices import read_prices
from spinbid.importers.histories.sample import sample_curves, sample_prices
from spinbid.importers.histories.tidy import read_tidy


@hookimpl
def spinbid_history_formats() -> list[HistoryFormat]:
    of_tables = "path", "where", "scale"
    return [
        HistoryFormat("prices", read_prices, keys=(*of_tables, "column")),
        HistoryFormat("tidy", read_tidy, keys=(*of_tables, "columns", "sides", "market")),
        HistoryFormat("jepx", read_jepx, keys=("path",)),
        HistoryFormat("sample", sample_curves, keys=()),
        HistoryFormat("sample-prices", sample_prices, keys=()),
    ]
