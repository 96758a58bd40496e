"""Silencing `printf`, which HiGHS calls here and there whatever its options say.

Only the C library's stream is swapped. Closing off the file descriptor would silence Python too, in every thread.
"""

import ctypes
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

_lock = threading.Lock()
_saved: list[int | None] = []  # what each silencer found; the first holds the real stream


@contextmanager
def printf_silenced() -> Iterator[None]:
    streams = _streams()
    if streams is None:
        yield
        return
    stdout, nowhere = streams
    with _lock:
        _saved.append(stdout.value)
        stdout.value = nowhere
    try:
        yield
    finally:
        with _lock:
            stdout.value = _saved.pop()


@cache
def _streams() -> tuple[ctypes.c_void_p, int] | None:
    """The variable `stdout` and a stream that leads nowhere, in the C libraries that let it be assigned."""
    if os.name != "posix":
        return None
    library = ctypes.CDLL(None)
    if sys.platform != "darwin" and not hasattr(library, "gnu_get_libc_version"):
        return None
    library.fopen.restype = ctypes.c_void_p
    nowhere = library.fopen(os.devnull.encode(), b"w")
    name = "__stdoutp" if sys.platform == "darwin" else "stdout"
    return (ctypes.c_void_p.in_dll(library, name), nowhere) if nowhere else None
