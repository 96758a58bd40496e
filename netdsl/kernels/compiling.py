"""Keeps count of the time Numba spends compiling. Importing this does not import Numba."""

import threading
import time
from collections.abc import Callable

listeners: list[Callable[[], None]] = []  # each is called when a compilation starts

_lock = threading.Lock()
_depth = 0
_since = 0.0
_total = 0.0


def begin() -> None:
    global _depth, _since
    with _lock:
        _depth += 1
        if _depth > 1:
            return
        _since = time.monotonic()
    for listener in listeners:
        listener()


def end() -> None:
    global _depth, _total
    with _lock:
        _depth -= 1
        if _depth == 0:
            _total += time.monotonic() - _since


def seconds_spent() -> float:
    with _lock:
        return _total + (time.monotonic() - _since if _depth else 0.0)
