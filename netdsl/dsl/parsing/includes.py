"""Puts the tokens of included files in place."""

import os
from pathlib import Path

from netdsl.dsl.findings import Findings, fail
from netdsl.dsl.parsing.tokens import Token, require_balanced_braces, tokenize
from netdsl.formats import limits
from netdsl.formats.text import read_text
from netdsl.ir.diagnostics import InputError


def named_path(name: Token) -> Path:
    """Relative to the file that names it. A backslash separates folders, as on Windows."""
    return Path(name.location.file).parent / name.text[1:-1].replace("\\", "/")


class Includer:
    def __init__(self, findings: Findings) -> None:
        self.findings = findings
        self.is_complete = True
        self._files = self._characters = self._tokens = 0

    def expand(self, text: str, file: str, parents: tuple[str, ...] = ()) -> list[Token]:
        tokens = tokenize(text, file)
        require_balanced_braces(tokens)
        self._tokens += len(tokens)
        expanded: list[Token] = []
        position = 0
        while position < len(tokens):
            starts_statement = not expanded or expanded[-1].type == "END" or expanded[-1].text == "{"
            is_include = starts_statement and tokens[position].text == "include"
            if is_include and [token.type for token in tokens[position + 1 : position + 3]] == ["STRING", "END"]:
                expanded += self._include(tokens[position + 1], (*parents, file))
                position += 3
            else:
                expanded.append(tokens[position])
                position += 1
        return expanded

    def _include(self, name: Token, parents: tuple[str, ...]) -> list[Token]:
        path, where = named_path(name), name.location
        try:
            self._files += 1
            fix = "join some of the files"
            limits.require_within(self._files, limits.INCLUDES, "includes", where, fix)
            limits.require_within(len(parents), limits.INCLUDE_DEPTH, "includes within includes", where, fix)
            limits.require_within(self._tokens, 2 * limits.TOKENS, "words in a spec", where, "put the data in tables")
            limits.require_within(self._characters, limits.FILE_BYTES, "bytes included", where, "include less")
            text = read_text(path, where)
            if os.path.realpath(path) in map(os.path.realpath, parents):
                cycle = " > ".join(Path(file).name for file in (*parents, str(path)))
                fail(f"these files include each other in a cycle: {cycle}", where, "remove one of the includes")
            self._characters += len(text)
            return self.expand(text, str(path), parents)
        except InputError as error:
            self.findings.add(*error.diagnostics)
            self.is_complete = False
            return []
