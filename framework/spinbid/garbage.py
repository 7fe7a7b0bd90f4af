"""Spare the garbage collector modules and long lists of records, in which it finds no cycle."""

import atexit
import gc
from collections.abc import Iterator
from contextlib import contextmanager

_NEW_OBJECTS = 100_000  # between two collections, where Python's default is 700


@contextmanager
def pause_garbage_collector() -> Iterator[None]:
    """Pause garbage collection, which would double the time that it takes to make many rows."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def collect_garbage_rarely() -> None:
    """Keep the collector from going through all libraries' objects at each import, and at exit."""
    gc.freeze()
    gc.set_threshold(_NEW_OBJECTS)
    atexit.register(gc.freeze)
