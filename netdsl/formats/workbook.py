"""Tables in xlsx workbooks."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from decimal import Decimal
from itertools import islice
from typing import Any

import openpyxl
from openpyxl.utils import range_boundaries

from netdsl.formats import limits
from netdsl.formats.grid import TITLE_ROWS, Exact, Grid, Recognizer, find_header, trim_to_table
from netdsl.formats.records import spell
from netdsl.ir.diagnostics import Diagnostic, InputError, Location, did_you_mean

_DOCUMENT_TYPES = tuple("<!DOCTYPE".encode(encoding) for encoding in ("ascii", "utf-16-le", "utf-16-be"))
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell\s+ref="([A-Z]+\d+:[A-Z]+\d+)"')
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")


def read_workbook(
    data: bytes, file: str, recognizes: Recognizer, sheet: str | None, table: str, named_at: Location
) -> Grid:
    """Without `sheet`, reads the one called `table`, or else the only one that holds such a table."""
    try:
        with warnings.catch_warnings(), zipfile.ZipFile(io.BytesIO(data)) as archive:
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no cells
            _require_harmless(archive, file)
            book = _open(data, values=True)
            chosen = _choose_sheet(book, recognizes, sheet, table, named_at)
            markup = archive.read(chosen._worksheet_path)
            grid = _read_sheet(chosen, file)
            if _FORMULA.search(markup):
                _require_computed(chosen, _open(data, values=False)[chosen.title], file)
            trim_to_table(grid, recognizes, "give every column a header, or clear the cells beside the table")
            _refuse_merged(grid, markup)
            return grid
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged archive fails in the zip, XML and workbook readers in countless ways
        message = f"this is not a readable xlsx workbook ({type(error).__name__})"
        raise InputError(Diagnostic(message, Location(file), "save it again as .xlsx, or as CSV")) from None


def _open(data: bytes, values: bool) -> Any:
    return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values, keep_links=False)


def _require_harmless(archive: zipfile.ZipFile, file: str) -> None:
    members = archive.infolist()
    size = sum(member.file_size for member in members)
    limits.require_within(
        size, limits.UNPACKED_BYTES, "bytes in an unpacked workbook", Location(file), "save it as CSV"
    )
    for member in members:
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise zipfile.BadZipFile  # other methods unpack without a bound on memory
        with archive.open(member) as stream:
            tail = b""
            while chunk := stream.read(1 << 20):
                if any(mark in tail + chunk for mark in _DOCUMENT_TYPES) and not member.filename.endswith(".svg"):
                    message = "the workbook declares a document type or XML entities, which are not read"
                    raise InputError(Diagnostic(message, Location(file), "save it again as .xlsx, or as CSV"))
                tail = chunk[-32:]


def _choose_sheet(book: Any, recognizes: Recognizer, wanted: str | None, table: str, named_at: Location) -> Any:
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    listed = ", ".join(f'"{title}"' for title in sheets)
    for title, sheet in sheets.items():
        if title.strip().casefold() == (wanted or table).strip().casefold():
            return sheet
    if wanted is not None:
        message = f"the workbook has no sheet '{wanted}'{did_you_mean(wanted, sheets)}"
        raise InputError(Diagnostic(message, named_at, f"choose one of {listed}"))
    starts = {title: [cells for _, cells in islice(_rows(sheet), TITLE_ROWS)] for title, sheet in sheets.items()}
    used = [title for title, rows in starts.items() if rows] or list(sheets)[:1]
    fitting = [title for title in used if starts[title] and find_header(starts[title], recognizes)[1] >= 2] or used
    if len(fitting) > 1:
        fix = f'write (sheet = "{fitting[0]}") after the file name'
        raise InputError(Diagnostic(f"the workbook has several sheets: {listed}", named_at, fix))
    return sheets[fitting[0]]


def _cells(sheet: Any) -> Iterator[tuple[int, Any]]:
    sheet.reset_dimensions()  # some writers state a wrong extent, which would cut the table short
    count = 0
    for line, row in enumerate(sheet.iter_rows(), 1):
        count += len(row)
        limits.require_within(line - TITLE_ROWS, limits.ROWS, "rows in a table", None, "leave out unused rows")
        limits.require_within(count, limits.CELLS, "cells in a table", None, "delete the cells beside the table")
        yield line, row


def _rows(sheet: Any) -> Iterator[tuple[int, tuple[str, ...]]]:
    for line, row in _cells(sheet):
        cells = tuple(["" if cell.value is None else _shown(cell) for cell in row])
        if any(cells):
            yield line, cells


def _read_sheet(sheet: Any, file: str) -> Grid:
    grid = Grid(file)
    for line, cells in _rows(sheet):
        grid.append(cells, line)
    return grid


def _shown(cell: Any) -> str:
    """A cell's value, with the part of its format that carries meaning: a percent sign or leading zeros."""
    text = spell(cell.value)
    if isinstance(text, Exact):
        layout = cell.number_format or ""
        if layout.endswith("0%"):
            return Exact(f"{Decimal(text).scaleb(2):f}%")
        if text.isdigit() and set(layout) == {"0"}:
            return Exact(text.zfill(len(layout)))
    return text


def _require_computed(values: Any, formulas: Any, file: str) -> None:
    for (line, value_row), (_, formula_row) in zip(_cells(values), _cells(formulas), strict=True):
        for value, formula in zip(value_row, formula_row, strict=True):
            if formula.data_type == "f" and value.value is None and value.data_type == "n":
                message = f"cell {formula.coordinate} has a formula whose result was not saved"
                fix = "open the workbook in a spreadsheet program and save it"
                raise InputError(Diagnostic(message, Location(file, line, formula.column), fix))


def _refuse_merged(grid: Grid, markup: bytes) -> None:
    """A merged cell looks as if it filled several rows or columns, but only its first holds the value."""
    for match in _MERGED.finditer(markup):
        left, top, _, bottom = range_boundaries(match[1].decode())
        if grid.rows and bottom > grid.lines[0] and top <= grid.lines[-1] and left <= len(grid.header):
            fix = "unmerge them and fill in each cell"
            raise InputError(Diagnostic(f"cells {match[1].decode()} are merged", Location(grid.file, top, left), fix))
