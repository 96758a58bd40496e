"""Writing spec text: aligned tables, blocks and comments. Each part is a list of lines."""

import math
import textwrap
from collections.abc import Iterable, Mapping, Sequence

from netdsl.formats.cells import quote_cell

Cell = str | float | bool | tuple[str, ...] | None  # a tuple is a path
Row = dict[str, Cell]

_WIDEST_PADDING = 40  # one long name must not widen every row
_COMMENT_WIDTH = 110


def number(value: float) -> str:
    """The shortest text that reads back as the same number."""
    return "unlimited" if math.isinf(value) else repr(float(value) + 0.0).removesuffix(".0")


def table(rows: Sequence[Mapping[str, Cell]], units: Mapping[str, str] | None = None) -> list[str]:
    """Rows under their header. A column that is empty throughout is left out."""
    columns = []
    for name in dict.fromkeys(name for row in rows for name in row):
        cells = [_cell(row.get(name)) for row in rows]
        if any(cells):
            unit = (units or {}).get(name.partition("@")[0])
            cells.insert(0, f"{name} [{unit}]" if unit else name)
            width = min(max(map(len, cells)), _WIDEST_PADDING)
            columns.append([cell.ljust(width) for cell in cells])
    return [f"| {' | '.join(cells)} |" for cells in zip(*columns, strict=True)]


def block(head: str, *parts: Iterable[str]) -> list[str]:
    """`head { ... }`, or nothing if there is nothing to put in it."""
    body = [f"  {line}" for part in parts for line in part]
    return [f"{head} {{", *body, "}"] if body else []


def comment(text: str) -> list[str]:
    """Comment lines, whatever line breaks the text holds."""
    printable = "".join(character if character.isprintable() else " " for character in text)
    return [f"# {line}" for line in textwrap.wrap(printable, _COMMENT_WIDTH, break_on_hyphens=False)]


def document(*parts: Sequence[str]) -> str:
    """The parts, with an empty line between them."""
    return "\n\n".join("\n".join(part) for part in parts if part) + "\n"


def _cell(value: Cell) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, tuple):
        return " > ".join(map(quote_cell, value))
    return quote_cell(value) if isinstance(value, str) else number(value)
