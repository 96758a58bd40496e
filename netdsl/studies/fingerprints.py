"""A short name for everything that decides a result, which is the same in every process and on every machine."""

import hashlib

import numpy as np
from pydantic import BaseModel

# Moving a spec, or editing its comments and layout, changes no result.
_PLACES = frozenset({"file", "location", "locations", "backend_location", "warnings"})


def fingerprint(value: object) -> str:
    """It starts with a letter that keeps spreadsheets from reading it as a number."""
    return "k" + _digest(value, {}).hex()[:15]


def _digest(value: object, known: dict[int, bytes]) -> bytes:
    """Terms share their parts, so each model is visited once. A pickle would not do: its bytes vary."""
    if isinstance(value, BaseModel):
        if id(value) not in known:
            fields = {name: part for name, part in vars(value).items() if name not in _PLACES}
            known[id(value)] = _digest((type(value).__name__, fields), known)
        return known[id(value)]
    if isinstance(value, np.ndarray):
        content = f"{value.dtype} {value.shape}".encode() + value.tobytes()
    elif isinstance(value, dict):
        content = _digest(list(value.items()), known)
    elif isinstance(value, tuple | list):
        content = b"(" + b"".join(_digest(part, known) for part in value)
    else:
        content = repr(value).encode("utf-8", "backslashreplace")
    return hashlib.sha256(content).digest()
