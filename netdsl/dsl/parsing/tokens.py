"""Splits a spec into tokens. Table rows bypass the parser: a whole run of them is one token."""

import re
from dataclasses import dataclass, field
from itertools import pairwise

from netdsl.dsl.findings import fail
from netdsl.formats import limits
from netdsl.formats.cells import STRING, unquote
from netdsl.formats.grid import whole_line
from netdsl.ir.diagnostics import Location

_DIGITS = r"[0-9]+(?:_[0-9]+)*"
_TOKEN = re.compile(
    rf"""(?P<COMMENT>\#.*)
       | (?P<NUMBER>(?:{_DIGITS}(?:\.(?:{_DIGITS})?)?|\.{_DIGITS})(?:[eE][+-]?[0-9]+)?)
       | (?P<STRING>{STRING})
       | (?P<NAME>[^\W\d][\w\u0300-\u1fff]*)
       | (?P<END>;)
       | (?P<SIGN><=|>=|==|!=|\*\*|".*|\S)""",
    re.VERBOSE,
)
_CLOSERS = {"(": ")", "[": "]"}


@dataclass(slots=True, eq=False)
class Token:
    type: str  # a terminal of the grammar; SIGN and NAME are narrowed by the parser
    text: str
    location: Location
    following: "Token | None" = field(default=None, repr=False)
    rows: list[tuple[int, str]] | None = field(default=None, repr=False)  # line number and text

    @property
    def word(self) -> str:
        return unquote(self.text)


def tokenize(text: str, file: str) -> list[Token]:
    """Every statement is closed by exactly one END."""
    tokens = _close_statements(_join_bracketed_lines(_scan(text, file)))
    for token, following in pairwise(tokens):
        token.following = following
    return tokens


def _scan(text: str, file: str) -> list[Token]:
    limits.require_within(text.count("\n"), 2 * limits.ROWS, "lines in a spec", Location(file), "use data files")
    limits.require_within(text.count("|"), limits.CELLS, "cells in a spec", Location(file), "leave out unused columns")
    tokens: list[Token] = []
    rows: list[tuple[int, str]] | None = None
    for line, source in enumerate(text.split("\n"), 1):
        start = source.lstrip()[:1]
        if start == "|":
            if rows is None:
                rows = []
                location = whole_line(file, line, source)
                tokens += [Token("ROWS", "|", location, rows=rows), Token("END", "\n", location)]
            rows.append((line, source))
        elif start and start != "#":
            rows = None
            _scan_line(source, file, line, tokens)
    return tokens


def _scan_line(source: str, file: str, line: int, tokens: list[Token]) -> None:
    end = 0
    for match in _TOKEN.finditer(source):
        if match.lastgroup != "COMMENT":
            end = match.end()
            location = Location(file, line, match.start() + 1, len(match[0]), source)
            tokens.append(Token(str(match.lastgroup), match[0], location))
            limits.require_within(len(tokens), limits.TOKENS, "words in a spec", location, "put the data in tables")
    tokens.append(Token("END", "\n", Location(file, line, end + 1, 1, source)))


def _join_bracketed_lines(tokens: list[Token]) -> list[Token]:
    """Only a bracket that is closed joins lines, so one that is not spoils no more than its own statement."""
    openings: list[tuple[str, int]] = []  # the closer awaited, and how many line ends came before
    line_ends: list[Token] = []
    joined: set[Token] = set()
    for token in tokens:
        if token.text == "\n":
            line_ends.append(token)
        elif token.text in _CLOSERS:
            openings.append((_CLOSERS[token.text], len(line_ends)))
        elif openings and token.text == openings[-1][0]:
            _, before = openings.pop()
            joined.update(line_ends[before:])
            del line_ends[before:]
        elif token.text in ("{", "}", "|", ")", "]"):
            openings.clear()
    return [token for token in tokens if token not in joined]


def _close_statements(tokens: list[Token]) -> list[Token]:
    closed: list[Token] = []
    for token in tokens:
        is_between = not closed or closed[-1].type == "END" or closed[-1].text == "{"
        if token.text == "{" and closed and closed[-1].text == "\n":
            closed[-1] = token
        elif token.text == "}":
            end = Token("END", "}\n", token.location)
            closed += [token, end] if is_between else [end, token, end]
        elif token.type != "END" or not is_between:
            closed.append(token)
    return closed


def require_balanced_braces(tokens: list[Token]) -> None:
    """Without this no statement can be placed in its block. Indentation tells which brace is at fault."""
    openings: list[Location] = []
    unclosed = surplus = None
    for token in tokens:
        if token.text == "{":
            openings.append(token.location)
        elif token.text == "}":
            if not openings:
                fail("this '}' closes nothing", surplus or token.location, "remove it, or add the missing '{'")
            opening = openings.pop()
            if _indent(token.location) < _indent(opening) or _is_one_liner(opening, token.location):
                unclosed = unclosed or opening
            elif _indent(token.location) > _indent(opening):
                surplus = surplus or token.location
    if openings:
        fail("this '{' is never closed", unclosed or openings[-1], "add a '}' where the block ends")


def _indent(location: Location) -> int:
    start = location.source[:100]
    return len(start) - len(start.lstrip())


def _is_one_liner(opening: Location, closing: Location) -> bool:
    return opening.line != closing.line and opening.source[opening.column :].strip()[:1] not in ("", "#")
