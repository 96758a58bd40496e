"""Ctrl-C outside a solver, which has a handler of its own while it runs."""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

INTERRUPTED = 130


class CtrlC:
    pressed = False

    def watch(self) -> None:
        signal.signal(signal.SIGINT, self._interrupt)
        sys.unraisablehook = self._unraisable

    def exit_at_once(self) -> None:
        """For the interpreter's shutdown: all output is written, and an exception there would be printed."""
        signal.signal(signal.SIGINT, lambda *_: os._exit(INTERRUPTED))

    def _interrupt(self, *_: object) -> None:
        self.pressed = True
        raise KeyboardInterrupt

    def _unraisable(self, failure: "sys.UnraisableHookArgs") -> None:
        if not self.pressed:
            sys.__unraisablehook__(failure)


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Hold back one Ctrl-C until the block ends, so that a plan that was found is not lost while it is written."""
    held: list[bool] = []

    def hold(*_: object) -> None:
        if held:
            raise KeyboardInterrupt
        held.append(True)

    before = signal.signal(signal.SIGINT, hold)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)
    if held:
        raise KeyboardInterrupt


def leave_solver_behind(code: int) -> None:
    """Exit now if a solver has yet to hear that it was stopped. Python would wait for its thread."""
    if any(thread.name == "solver" for thread in threading.enumerate()):
        os._exit(code)
