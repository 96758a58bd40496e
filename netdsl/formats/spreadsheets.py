"""Rows as CSV or as a workbook. Text stays text: a spreadsheet never runs a name as a formula."""

import csv
import io
import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

from netdsl.formats import limits
from netdsl.formats.cells import quote_cell

Rows = Sequence[Mapping[str, Any]]

_FORMULA = re.compile(r"\s*[-+=@＝＋－＠]|[\t\r\n]")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_SHEET_ROWS, _SHEET_COLUMNS, _CELL_CHARACTERS = 1_048_575, 16_384, 32_767


def csv_text(rows: Rows) -> str:
    """Text that looks like a formula gets a leading apostrophe."""
    columns = _columns(rows)
    buffer = io.StringIO()
    writer = csv.writer(buffer)
    writer.writerow(map(_csv_cell, columns))
    writer.writerows([_csv_cell(row.get(column)) for column in columns] for row in rows)
    text = buffer.getvalue()
    return text if text.isascii() else "\ufeff" + text  # without the mark, Excel garbles UTF-8


def workbook_bytes(sheets: Mapping[str, Rows]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    tables = {title: _checked_cells(rows) for title, rows in sheets.items()}
    workbook, bold = Workbook(write_only=True), Font(bold=True)
    for title, table in tables.items():
        sheet = workbook.create_sheet(title)
        sheet.freeze_panes = "A2"
        for index, column in enumerate(zip(*table[:100], strict=True), 1):
            widest = max(len(value) for value in column if isinstance(value, str))
            sheet.column_dimensions[get_column_letter(index)].width = min(max(widest, 10) + 2, 60)
        for values in table:
            cells = [WriteOnlyCell(sheet, value) for value in values]
            for cell, value in zip(cells, values, strict=True):
                if isinstance(value, str):
                    cell.data_type = "s"
                if values is table[0]:
                    cell.font = bold
            sheet.append(cells)
    buffer = io.BytesIO()
    workbook.save(buffer)
    return buffer.getvalue()


def xml_safe(text: str) -> str:
    """The text with an escape in place of each character that XML cannot hold."""
    return _NOT_IN_XML.sub(lambda match: f"\\u{ord(match[0]):04x}", text)


def _checked_cells(rows: Rows) -> list[list[Any]]:
    columns, fix = _columns(rows), "write a .csv file"
    limits.require_within(len(rows), _SHEET_ROWS, "rows for a sheet", None, fix)
    limits.require_within(len(columns), _SHEET_COLUMNS, "columns for a sheet", None, fix)
    values = [columns, *([_plain(row.get(column)) for column in columns] for row in rows)]
    table = [[xml_safe(value) if isinstance(value, str) else value for value in row] for row in values]
    longest = max((len(value) for row in table for value in row if isinstance(value, str)), default=0)
    limits.require_within(longest, _CELL_CHARACTERS, "characters for a cell of a sheet", None, fix)
    return table


def _columns(rows: Rows) -> list[str]:
    return list(dict.fromkeys(column for row in rows for column in row))


def _plain(value: Any) -> Any:
    """A path as `a > b`; a number that a spreadsheet cannot hold as the language spells it."""
    if isinstance(value, list):
        return " > ".join(quote_cell(step) if ">" in step or '"' in step else step for step in value)
    if isinstance(value, float) and not math.isfinite(value):
        return "unlimited" if value > 0 else None
    return value


def _csv_cell(value: Any) -> Any:
    value = _plain(value)
    if isinstance(value, bool):
        return "true" if value else "false"
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value
