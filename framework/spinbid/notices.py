"""Tell the user why a run is slow to start: once, however many processes meet the cause."""

import logging
import multiprocessing
from collections.abc import Callable
from functools import cache
from threading import Thread
from typing import Any

# Unless a program sets up logging, Python prints a warning's text on stderr.
_log = logging.getLogger(__name__)
_told = set[str]()
_tell: Callable[[str], None] = _log.warning


def tell_once(text: str) -> None:
    if text not in _told:
        _told.add(text)
        _tell(text)


@cache
def open_relay() -> Any:
    """Open a pipe whose notices this process shows as its own, and return its sending end."""
    receiver, sender = multiprocessing.Pipe(duplex=False)

    def relay() -> None:
        while True:
            tell_once(receiver.recv())

    Thread(target=relay, daemon=True).start()
    return sender


def send_notices_to(relay: Any) -> None:
    """Send this process's notices to the process that opened the relay."""
    global _tell
    _tell = relay.send
