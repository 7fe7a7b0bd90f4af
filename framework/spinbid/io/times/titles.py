"""Tell what a column's title says of its cells, in the languages of the larger markets."""

import re
from collections.abc import Iterable

from spinbid.io.tables.header import name_of, tidy


class TitleWords:
    """A pattern matches words of a title, which it sees in lower case and split by `_`.

    >>> HOUR.are_in("Ora/Hour"), HOUR.are_in("DeliveryHour"), HOUR.are_in("Hourly price")
    (True, True, False)
    """

    def __init__(self, words: str) -> None:
        self._pattern = f"(^|_)({words})(_|$)"  # compiled on use, which most commands spare

    def are_in(self, title: str) -> bool:
        parted = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])|[\W0-9]+", "_", tidy(title))
        return any(re.search(self._pattern, name_of(text)) for text in (title, parted))

    def first_of(self, titles: Iterable[str]) -> str:
        """Return the first title that has these words, or an empty one."""
        return next(filter(self.are_in, titles), "")


HOUR = TitleWords(
    "he|hr|hours?|hora|ora|heure|stunde|uur|godzina|hodina|timme|tunti"
    "|.*hour(end|beginn)ing.*|(delivery|trading|liefer)(hour|stunde)"
)
QUARTER_HOUR = TitleWords("qh|quarter_?hours?|viertelstunde|kwartier")
HALF_HOUR = TitleWords("half_?hours?")
PERIOD = TitleWords(
    "period[oe]?|période|intervall?o?|sp|mtu|isp|ptu|quarter|slot|time_?step|periodid"
    "|.*(settlement|trading|delivery)(period|interval).*|.*時刻コード.*|.*コマ"
)
PLAIN_PERIOD = TitleWords(
    "he|hr|hours?|hora|heure|stunde|periodo?|interval|sp"
    "|.*(hour(end|beginn)ing|settlementperiod|時刻コード).*"
)
MINUTE = TitleWords("minut[eo]s?")
TIME = TitleWords(
    "(date_?)?time|(time_?)?stamp|date|ts|epoch|unix|datum|(uhr)?zeit(stempel|punkt)?|fecha|tid"
    "|aika|tijd|czas"
)
DATE_PARTS = (
    TitleWords("^(year|yyyy|jahr|año|ano|anno|année)$"),
    TitleWords("^(month|monat|mes|mês|mese|mois)$"),
    TitleWords("^(day|tag|d[ií]a|giorno|jour)$"),
)
CALENDAR = TitleWords("(week)?day|dow|week|month|season|year|(wochen)?tag|d[ií]a|giorno|jour")
DAY_NAME = TitleWords(  # for cells
    "mon|tue|wed|thu|fri|sat|sun|.*day|weekend|.*tag|tomorrow|winter|spring|summer|autumn|fall|d"
)
PLACE = TitleWords(
    "zon[ea]|area|region(id)?|country|pa[ií]s|gebiet|gebotszone|bzn|market_?area|price_?area"
    "|p?node|hub|bus|location|settlement_?point"
)
FIGURE = TitleWords("per|pro|price|cost|rate|fuel|[km]wh?|eur|usd|gbp|mmbtu|gj|.*[$€£].*")
REPEAT_FLAG = TitleWords("repeated_?hour(_?flag)?|dst_?flag")  # ERCOT's

# These are searched for in a column's name.
BEGINS = re.compile(r"begin|start|(^|_)(from|von)(_|$)")
ENDS = re.compile(
    r"(?<!week)(?<!tr)end(ing|time|date|[^a-z]|$)|(^|_)(he|to|bis|until)(_|$)"
    r"|^settlementdate$"  # AEMO's
)
IN_UTC = re.compile(r"(utc|gmt)(?![a-z]|_?[+_][0-9])")  # but not `Time (UTC+1)`, which is local
OF_PUBLISHING = re.compile(r"publi|creat|updat|modif|issue|retriev|download")


def periods_an_hour(title: str) -> int:
    """Return how many of a column's periods make an hour, or 0 if its title does not say."""
    for words, count in ((QUARTER_HOUR, 4), (HALF_HOUR, 2), (HOUR, 1)):
        if words.are_in(title):
            return count
    return 0


def counts_periods(title: str) -> bool:
    return PERIOD.are_in(title) or periods_an_hour(title) > 0


def may_be_periods(title: str) -> bool:
    return counts_periods(title) or TIME.are_in(title)
