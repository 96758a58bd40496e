"""Limits on input, well above real use. They turn an endless or enormous input into a quick refusal."""

from netdsl.ir.diagnostics import Diagnostic, InputError, Location

FILE_BYTES = 200_000_000
UNPACKED_BYTES = 200_000_000  # of a workbook
ROWS = 2_000_000  # of one table, written or generated
COLUMNS = 5_000
CELLS = 30_000_000
GENERATED_LINKS = 500_000
HOURS = 10_000
INCLUDES = 200
INCLUDE_DEPTH = 20
TOKENS = 500_000  # of a spec, table rows aside
NESTING = 50  # of an expression as written
TERM_DEPTH = 100  # of an expression once each `let` is put in
IMPORTED_VALUES = 4_000_000  # of another tool's file
LOOP_STEPS = 2_000_000


def require_within(count: float, limit: int, what: str, location: Location | None, fix: str) -> None:
    """`what` is a plural, such as "rows in a table"."""
    if count > limit:
        raise InputError(Diagnostic(f"too many {what}: the limit is {limit:,}", location, fix))
