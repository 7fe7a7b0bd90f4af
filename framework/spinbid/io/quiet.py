"""Keep a compiled library's stray prints out of the results on standard output."""

import ctypes
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_STDOUT = 1


@contextmanager
def silence_native_output() -> Iterator[None]:
    """Send file descriptor 1 to the null device, since C code bypasses `sys.stdout`."""
    flush = ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush
    try:
        kept = os.dup(_STDOUT)
    except OSError:  # there is no standard output
        yield
        return
    flush(None)
    try:
        with Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), _STDOUT)
        yield
    finally:
        flush(None)
        os.dup2(kept, _STDOUT)
        os.close(kept)
