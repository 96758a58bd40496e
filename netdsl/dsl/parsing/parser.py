"""Drives the LALR parser, and after a syntax error carries on with the next statement."""

from functools import cache
from pathlib import Path
from typing import Any

from lark import Lark, UnexpectedToken

from netdsl.dsl.findings import Findings
from netdsl.dsl.parsing.syntax import Statement
from netdsl.dsl.parsing.syntax_errors import explain
from netdsl.dsl.parsing.tokens import Token
from netdsl.dsl.parsing.tree import TreeBuilder
from netdsl.ir.diagnostics import InputError, Location

_ALWAYS_KEYWORDS = ("method", "backend")  # the only ones that stand before an equals sign


def parse(tokens: list[Token], findings: Findings) -> list[Statement]:
    """A statement with a syntax error is reported, and becomes `Broken`. The braces must balance."""
    parser: Any = _grammar().parse_interactive("")
    starts = [0]  # of the statements under way, the outermost first
    position = 0
    while position < len(tokens):
        token = tokens[position]
        try:
            token.type = _terminal(token, parser.choices())
            parser.feed_token(token)
        except (UnexpectedToken, InputError) as error:
            statement = tokens[starts[-1] : position + 1]
            if isinstance(error, UnexpectedToken):
                spellings = {name: text for text, name in _terminals().items()}
                findings.add(explain(statement, {spellings.get(name, name) for name in error.expected}))
            else:
                findings.add(*error.diagnostics)
            _discard_statement(parser, tokens[starts[-1] : starts[-1] + 3])
            position = _statement_end(tokens, position)
            continue
        position += 1
        if token.text == "{":
            starts.append(position)
        elif token.text == "}":
            starts.pop()
        elif token.type == "END":
            starts[-1] = position
    return parser.feed_token(Token("$END", "", Location("")))


@cache
def _grammar() -> Lark:
    text = Path(__file__).with_name("grammar.lark").read_text(encoding="utf-8")
    builder: Any = TreeBuilder()
    return Lark(text, parser="lalr", lexer="basic", transformer=builder, keep_all_tokens=True, maybe_placeholders=False)


@cache
def _terminals() -> dict[str, str]:
    """The terminal of each keyword and sign."""
    return {terminal.pattern.value: terminal.name for terminal in _grammar().terminals}


def _terminal(token: Token, accepted: dict[str, Any]) -> str:
    if token.type == "SIGN":
        return _terminals().get(token.text, "SIGN")
    keyword = _terminals().get(token.text)
    if token.type != "NAME" or keyword is None or keyword not in accepted:
        return token.type
    is_being_named = "NAME" in accepted and token.following is not None and token.following.text in ("=", ":", "@")
    return "NAME" if is_being_named and token.text not in _ALWAYS_KEYWORDS else keyword


def _discard_statement(parser: Any, start: list[Token]) -> None:
    state = parser.parser_state
    while "BAD" not in parser.choices():
        state.state_stack.pop()
        state.value_stack.pop()
    parser.feed_token(Token("BAD", " ".join(token.text for token in start), start[0].location))


def _statement_end(tokens: list[Token], position: int) -> int:
    depth = 0
    while depth or tokens[position].type != "END":
        depth += (tokens[position].text == "{") - (tokens[position].text == "}")
        position += 1
    return position
