"""Fills a sheet from rows in the spec, from a data file or from rows given in Python."""

from dataclasses import dataclass
from functools import partial

from netdsl.dsl.expressions.context import Context
from netdsl.dsl.expressions.settings import SettingReader
from netdsl.dsl.findings import fail, shorten
from netdsl.dsl.parsing.includes import named_path
from netdsl.dsl.parsing.syntax import Block, Rows
from netdsl.dsl.tables.column import Column, no_number
from netdsl.dsl.tables.headers import Header, column_key, header_unit, is_known_header, split_header
from netdsl.dsl.tables.locations import RowLocations
from netdsl.dsl.tables.numbers import Notation, NumberReader
from netdsl.dsl.tables.schema import field_of
from netdsl.dsl.tables.sheet import Sheet
from netdsl.formats import limits
from netdsl.formats.grid import Grid, Recognizer, inline_grid
from netdsl.formats.records import read_records
from netdsl.formats.tabular import read_table
from netdsl.ir.diagnostics import InputError, Location


@dataclass
class Source:
    grid: Grid
    notation: Notation


def read_source(context: Context, block: Block, recognizes: Recognizer, title: str) -> Source | None:
    """The rows that a block holds or names. `title` is the sheet to look for in a workbook."""
    runs = [item.token for item in block.items if isinstance(item, Rows)]
    if block.file is not None:
        if runs:
            fail("this table already takes its rows from a file", runs[0].location, "keep the file or these rows")
        settings = SettingReader(context, "a data file", block.file.settings, ("sheet", "decimal"))
        sheet, decimal = settings.text("sheet"), settings.text("decimal", (",", "."))
        settings.conclude()
        grid = read_table(named_path(block.file.path), block.file.path.location, recognizes, title, sheet)
        if len(grid.rows) == 1:
            context.findings.warn("this file has a header but no rows", block.file.path.location, "check the file")
        source = Source(grid, Notation(True, grid.delimiter == ";", decimal))
    elif runs:
        if stray := next((run for run in runs if run.location.file != runs[0].location.file), None):
            fail("the rows of a table must stand in one file", stray.location, "move them together")
        rows = [row for run in runs for row in run.rows or ()]
        limits.require_within(len(rows) - 2, limits.ROWS, "rows in a table", block.location, "leave out unused rows")
        source = Source(inline_grid(runs[0].location.file, rows), Notation())
    else:
        return None
    context.findings.add_damaged_rows(source.grid.faults)
    return source


def fill_sheet(context: Context, sheet: Sheet, block: Block) -> None:
    table = sheet.table
    if table in context.replacements:
        source: Source | None = Source(read_records(context.replacements[table], f"tables['{table}']"), Notation())
    else:
        source = read_source(context, block, partial(is_known_header, table), table)
    if source is None or not source.grid.rows:
        sheet.has_header = table not in context.replacements
        return
    grid = source.grid
    headers, columns = [split_header(text) for text in grid.header], grid.columns()
    if not any(is_known_header(table, text) for text in grid.header) and not _has_formulas(block):
        found = shorten(", ".join(grid.header))
        fix = f"start with a header row that names the columns, such as {', '.join(sheet.column_names()[:3])}"
        fail(f"the header has no column of a {table} table: {found}", grid.locate_row(0), fix)
    sheet.rows = RowLocations.of_grid(grid)
    numeric = [cells for header, cells in zip(headers, columns, strict=True) if field_of(table, header.name).kind]
    source.notation.columns = numeric
    for position, (header, cells) in enumerate(zip(headers, columns, strict=True)):
        if header.name or (position and any(cells)):  # a first column without a name numbers the rows
            try:
                _add_column(sheet, source, position, header, cells)
            except InputError as error:
                context.findings.add(*error.diagnostics)
                sheet.broken.add(header.name)


def _has_formulas(block: Block) -> bool:
    return any(not isinstance(item, Rows) for item in block.items)


def _add_column(sheet: Sheet, source: Source, position: int, header: Header, cells: tuple[str, ...]) -> None:
    grid, name = source.grid, header.name
    where = grid.locate(0, position)
    if not name:
        fail("this column has cells but no header", where, "name it, or remove it")
    key = column_key(sheet, name, header.hour, where)
    if key in sheet.columns:
        fail(f"column '{shorten(grid.header[position])}' is given twice", where, "rename or remove one")

    def locate(row: int) -> Location:
        return grid.locate(row + 1, position)

    kind = field_of(sheet.table, name).kind
    if kind is None:
        column = Column.of_texts(cells, lambda row: no_number(name, cells[row], locate(row)))
    else:
        unit = header_unit(sheet, header, where)
        column = NumberReader(name, kind, unit, source.notation).column(cells, locate)
    sheet.put(key, column, where)
