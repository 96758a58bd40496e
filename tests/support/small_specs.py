"""Small specs for the tests of the language, and ways to look at what loading them gives."""

import pytest

from netdsl.dsl.loader import loads
from netdsl.ir.diagnostics import InputError
from netdsl.ir.terms import Constant, Outcome

MARK = "»"

TRIANGLE = """
topology undirected {
  links {
    | from | to | capacity | price |
    | a    | b  | 10       | 1     |
    | b    | c  | 20       | 2     |
    | a    | c  | 30       | 4     |
  }
}
"""
SERVICES = """
services {
  | name  | class       | bandwidth |
  | voice | qos         | 64 kbps   |
  | data  | best_effort | 2         |
}
"""
DEMANDS = """
demands {
  | name | from | to | service | rate |
  | d1   | a    | b  | voice   | 1    |
  | d2   | a    | c  | data    | 2    |
}
"""
NETWORK = TRIANGLE + SERVICES + DEMANDS


def rows(*lines):
    """`rows("from to", "a b")` is a table in braces. A lone _ is an empty cell, and a line with = is a formula."""
    cells = [["" if cell == "_" else cell for cell in line.split()] for line in lines]
    written = [line if " = " in line else f"| {' | '.join(row)} |" for line, row in zip(lines, cells, strict=True)]
    return " {\n" + "\n".join(written) + "\n}\n"


def links(*lines, kind="undirected", nodes=()):
    return f"topology {kind} {{\n{'nodes' + rows(*nodes) if nodes else ''}links{rows(*lines)}}}\n"


def demands(*lines):
    return "demands" + rows(*lines)


def errors_of(action, *arguments, **options):
    with pytest.raises(InputError) as caught:
        action(*arguments, **options)
    return [one for one in caught.value.diagnostics if one.severity == "error"]


def marked_errors(text):
    """Loads a spec, and asserts that its errors are exactly where it has a mark."""
    expected = [
        (number, len("".join(pieces[:count])) + 1)
        for number, pieces in enumerate((line.split(MARK) for line in text.split("\n")), 1)
        for count in range(1, len(pieces))
    ]
    errors = errors_of(loads, text.replace(MARK, ""))
    assert [(one.location.line, one.location.column) for one in errors] == expected, "\n".join(map(str, errors))
    assert all(one.fix for one in errors)
    return errors


def shown(term):
    """A term as text, such as `add(link.load[0,0], 2)`."""
    if isinstance(term, Constant):
        return f"{term.value:g}"
    if isinstance(term, Outcome):
        indices = ",".join(str(index) for index in (term.index, term.hour, term.other) if index >= 0)
        return f"{term.kind}[{indices}]" if indices else term.kind
    return f"{term.operator}({', '.join(map(shown, term.arguments))})"
