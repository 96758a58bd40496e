"""The frozen model that every IR class extends, and names for array types."""

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]


class Frozen(BaseModel):
    """Fields cannot be reassigned. Arrays stay writable, since Numba compiles anew for read-only ones."""

    model_config = ConfigDict(frozen=True, arbitrary_types_allowed=True, defer_build=True, extra="forbid")
