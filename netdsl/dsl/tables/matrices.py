"""Demands from traffic matrices."""

from dataclasses import dataclass

import numpy as np

from netdsl.dsl.expressions.context import Context
from netdsl.dsl.findings import each, fail
from netdsl.dsl.parsing.syntax import Block
from netdsl.dsl.tables.column import Column, no_number
from netdsl.dsl.tables.headers import column_key, header_unit, split_header
from netdsl.dsl.tables.locations import RowLocations
from netdsl.dsl.tables.numbers import NumberReader
from netdsl.dsl.tables.schema import field_of
from netdsl.dsl.tables.sheet import Key, Sheet
from netdsl.dsl.tables.sources import read_source
from netdsl.dsl.units import DATA_UNITS, Unit
from netdsl.formats import limits
from netdsl.formats.grid import Grid
from netdsl.ir.base import Ints
from netdsl.ir.diagnostics import Location


@dataclass
class _Matrix:
    key: Key
    location: Location
    pairs: Ints  # from * node count + to, of each cell off the diagonal that is not empty
    cells: Column
    rows: RowLocations


def add_matrices(context: Context, sheet: Sheet, blocks: list[Block]) -> None:
    """Appends one demand for each pair that any of the matrices has traffic for."""
    matrices = each(lambda block: _read_matrix(context, sheet, block), blocks)
    seen: set[Key] = set()
    for matrix in matrices:
        if matrix.key in seen:
            fail(
                "a matrix for this column is given twice",
                matrix.location,
                "remove one, or give each an hour: rate@noon",
            )
        seen.add(matrix.key)
    used = [np.flatnonzero(matrix.cells.numbers != 0) for matrix in matrices]
    candidates = np.concatenate([matrix.pairs[cells] for matrix, cells in zip(matrices, used, strict=True)])
    firsts = np.sort(np.unique(candidates, return_index=True)[1])
    pairs, before = candidates[firsts], len(sheet)
    limits.require_within(before + len(pairs), limits.ROWS, "rows in a table", sheet.location, "use fewer nodes")
    places = [matrix.rows[cells] for matrix, cells in zip(matrices, used, strict=True)]
    added = np.arange(before, before + len(pairs))
    sheet.append_rows(sum(places[1:], places[0])[firsts])
    names = context.tables["nodes"].values("name")
    for end, nodes in zip(("from", "to"), np.divmod(pairs, len(names)), strict=True):
        column = Column.of_texts(names.texts(nodes), sheet.own_cells((end, None)).take(added).origin)
        sheet.put((end, None), sheet.own_cells((end, None)).replaced(added, column), matrices[0].location)
    for matrix in matrices:
        column = sheet.own_cells(matrix.key)
        if field_of("demands", matrix.key[0]).varies_by_hour:  # traffic that one matrix lacks is zero
            column = column.replaced(added, Column.constant(0.0, len(added), column.take(added).origin))
        _, rows, cells = np.intersect1d(pairs, matrix.pairs, return_indices=True)
        order = np.argsort(rows)
        sheet.put(matrix.key, column.replaced(added[rows[order]], matrix.cells.take(cells[order])), matrix.location)


def _read_matrix(context: Context, sheet: Sheet, block: Block) -> _Matrix:
    assert block.column is not None
    name, hour, where = block.column.name.text.lower(), block.column.hour, block.column.location
    key = column_key(sheet, name, hour.word if hour else None, where)
    kind, nodes = field_of("demands", name).kind, context.tables["nodes"]
    if kind is None:
        fail(f"a matrix holds numbers, but '{name}' is text", where, "name another column, such as 'rate'")
    source = read_source(context, block, nodes.positions().__contains__, hour.word if hour else name)
    if source is None or len(source.grid.header) < 2:
        fail("this matrix has no columns", where, "start with a row of node names, after an empty corner cell")
    grid = source.grid
    labels, *columns = grid.columns()
    sources, targets = each(
        lambda axis: _axis(nodes, axis),
        [
            Column.of_texts(labels, lambda row: no_number("from", "", grid.locate(row + 1, 0))),
            Column.of_texts(grid.header[1:], lambda column: no_number("to", "", grid.locate(0, column + 1))),
        ],
    )
    texts = np.array(columns, dtype=object).reshape(len(targets), len(sources)).T
    rows, across = np.nonzero((texts != "") & (sources[:, None] != targets))
    source.notation.columns = columns
    reader = NumberReader(name, kind, _corner_unit(sheet, grid, name), source.notation)
    cells = reader.column(texts[rows, across].tolist(), lambda cell: grid.locate(rows[cell] + 1, across[cell] + 1))
    context.findings.attempt(cells.require_numbers, np.arange(len(cells)))
    return _Matrix(key, where, sources[rows] * len(nodes) + targets[across], cells, RowLocations.of_grid(grid)[rows])


def _axis(nodes: Sheet, labels: Column) -> Ints:
    found = nodes.find(labels)
    repeats = np.ones(len(found), dtype=bool)
    repeats[np.unique(found, return_index=True)[1]] = False
    labels.refuse(repeats, lambda at: f"node '{labels.spellings[at]}' is listed twice in this matrix", "remove one")
    return found


def _corner_unit(sheet: Sheet, grid: Grid, name: str) -> Unit | None:
    corner = grid.header[0]
    header = split_header(f"[{corner}]" if corner in DATA_UNITS else corner)._replace(name=name)
    return header_unit(sheet, header, grid.locate(0, 0))
