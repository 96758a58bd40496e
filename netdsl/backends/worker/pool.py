"""Idle workers, kept because starting one means importing a solver."""

import atexit
import contextlib
import os
import pickle
import threading
from collections.abc import Iterator

from netdsl.backends.interface import Backend
from netdsl.backends.worker.process import Process

Kind = tuple[type[Backend], str | None]  # a backend's class and its solver

_lock = threading.Lock()
_idle: dict[Kind, list[Process]] = {}
_all: set[Process] = set()


@contextlib.contextmanager
def borrowed(kind: Kind, preferred: Process | None = None) -> Iterator[Process]:
    """A worker for this thread alone. An error on the way kills it, since it may be in the middle of a solve."""
    process = _take(kind, preferred)
    try:
        yield process
    except BaseException:
        process.kill()
        raise
    finally:
        with _lock:
            if process.alive:
                _idle.setdefault(kind, []).append(process)
            else:
                _all.discard(process)


def _take(kind: Kind, preferred: Process | None) -> Process:
    with _lock:
        idle = _idle.get(kind, [])
        while idle:
            process = idle.pop(idle.index(preferred) if preferred in idle else -1)
            if process.running:
                return process
            process.kill()
            _all.discard(process)
        recipe = pickle.dumps(kind)
        _all.add(process := Process())
    process.send("build", recipe)
    return process


@atexit.register
def _kill_all() -> None:
    for process in list(_all):
        process.kill()


def _disown_all() -> None:
    global _lock
    _lock = threading.Lock()
    _idle.clear()
    _all.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown_all)
