"""Pick our own units out of a file's, by name or by pattern."""

from collections.abc import Collection, Iterable, Iterator
from fnmatch import fnmatchcase


def spelt_out(given: Iterable[str], known: Collection[str]) -> Iterator[str]:
    """Lists with commas are split, and patterns matched. What fits nothing is passed on as it is.

    >>> list(spelt_out(["a_?,C", "x*"], ["A_1", "A_2", "B"]))
    ['A_1', 'A_2', 'C', 'x*']
    """
    folded = {name.casefold() for name in known}
    for words in given:
        for word in [words] if words.casefold() in folded else map(str.strip, words.split(",")):
            matches = [name for name in known if fnmatchcase(name.casefold(), word.casefold())]
            yield from [word] if word.casefold() in folded else matches or [word]
