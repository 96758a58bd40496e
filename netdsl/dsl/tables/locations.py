"""The places of a table's rows, made only when one is asked for."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from netdsl.formats.grid import Grid, whole_line
from netdsl.ir.base import Ints
from netdsl.ir.diagnostics import Location


@dataclass(eq=False)
class RowLocations(Sequence[Location]):
    files: np.ndarray
    lines: Ints
    sources: np.ndarray

    @classmethod
    def of_grid(cls, grid: Grid) -> "RowLocations":
        lines = np.array(grid.lines[1:], dtype=np.int64)
        return cls(repeated(grid.file, len(lines)), lines, np.array(grid.sources[1:], dtype=object))

    @classmethod
    def all_at(cls, location: Location, size: int) -> "RowLocations":
        return cls(repeated(location.file, size), np.full(size, location.line), repeated(location.source, size))

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, row: Any) -> Any:
        if isinstance(row, slice | np.ndarray):
            return RowLocations(self.files[row], self.lines[row], self.sources[row])
        return whole_line(self.files[row], int(self.lines[row]), self.sources[row])

    def __add__(self, other: "RowLocations") -> "RowLocations":
        files, sources = np.append(self.files, other.files), np.append(self.sources, other.sources)
        return RowLocations(files, np.append(self.lines, other.lines), sources)


def repeated(text: str, size: int) -> np.ndarray:
    """Unlike `np.full`, shares one string among the rows."""
    return np.array([text], dtype=object).repeat(size)
