"""The time a run has left."""

import time
from dataclasses import dataclass, field

from netdsl.kernels import compiling


@dataclass
class Clock:
    """Seconds since the run began, less those spent compiling kernels."""

    limit: float
    user_set_limit: bool = False
    interrupted: bool = False
    cut_short: bool = False  # some part of the run ended because its time was up
    started: float = field(default_factory=time.monotonic)
    _compiled_before: float = field(default_factory=compiling.seconds_spent)

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.started - (compiling.seconds_spent() - self._compiled_before)
