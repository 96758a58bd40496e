"""The one way to declare a kernel."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
from numba.core import event

from netdsl.kernels import compiling

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use and cache on disk. The cache notices edits to the kernel's own file only."""
    return numba.njit(cache=True, nogil=True, error_model="numpy")(function)


class _CompileTimer(event.Listener):
    def on_start(self, _: Any) -> None:
        compiling.begin()

    def on_end(self, _: Any) -> None:
        compiling.end()


event.register("numba:compile", _CompileTimer())
