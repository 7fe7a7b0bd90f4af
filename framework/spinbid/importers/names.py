"""Pick our own units out of a file's, by name or by pattern."""

from collections.abc import Collection, Iterable, Iterator
from fnmatch import fnmatchcase


def expand_names(given: Iterable[str], known: Collection[str]) -> Iterator[str]:
    """Split lists at commas and expand patterns. What matches nothing is passed on as it is.

    >>> list(expand_names(["a_?,C", "x*"], ["A_1", "A_2", "B"]))
    ['A_1', 'A_2', 'C', 'x*']
    """
    folded = {name.casefold() for name in known}
    for words in given:
        for word in [words] if words.casefold() in folded else map(str.strip, words.split(",")):
            matches = [name for name in known if fnmatchcase(name.casefold(), word.casefold())]
            yield from [word] if word.casefold() in folded else matches or [word]
