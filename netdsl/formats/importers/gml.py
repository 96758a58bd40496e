"""GML as a tree of items.

NetworkX's reader does not serve here: it refuses the Topology Zoo's parallel links and repeated labels.
"""

import html
import re
from collections.abc import Iterator

from netdsl.formats.importers.source import Item, Source
from netdsl.formats.limits import NESTING

_TOKEN = re.compile(r'"[^"]*"?|#[^\n]*|[\[\]]|[^\s\[\]"]+')
_KEY = re.compile(r"[^\W\d]\w*")
_ENTITY = re.compile(r"&(#[0-9]{1,7}|#[xX][0-9a-fA-F]{1,6}|[A-Za-z0-9]+);")


def read_gml(source: Source) -> Item:
    """The file's graph."""
    root = source.item("file")
    tokens = _tokens(source)
    opened: list[tuple[Item, list[Item]]] = [(root, [])]
    for key in tokens:
        if key.text == "]" and len(opened) > 1:
            item, children = opened.pop()
            item.children = children
            continue
        if not _KEY.fullmatch(key.text):
            raise key.error(f"expected a key, found '{key.text[:60]}'", "write `key value`, with text in double quotes")
        value = next(tokens, None)
        if value is None or value.text == "]":
            raise key.error(f"'{key.text}' has no value", "write `key value`; the file may be cut short")
        if value.text != "[":
            value.name, value.text = key.text, _unquoted(value)
            opened[-1][1].append(value)
        elif len(opened) > NESTING:
            raise value.error(f"lists are nested more than {NESTING} deep", "flatten the file")
        else:
            key.name, key.text = key.text, ""
            opened[-1][1].append(key)
            opened.append((key, []))
    if len(opened) > 1:
        unclosed = opened[-1][0]
        raise unclosed.error(f"this {unclosed.name} never ends", "close it with `]`; the file may be cut short")
    root.children = opened[0][1]
    return root.need("graph")


def _tokens(source: Source) -> Iterator[Item]:
    line, line_start, previous = 1, 0, 0
    for match in _TOKEN.finditer(source.text):
        if breaks := source.text.count("\n", previous, match.start()):
            line, line_start = line + breaks, source.text.rfind("\n", previous, match.start()) + 1
        previous = match.start()
        if not match[0].startswith("#"):
            yield source.item("", match[0], line, match.start() - line_start + 1)


def _unquoted(value: Item) -> str:
    if not value.text.startswith('"'):
        return value.text
    if len(value.text) < 2 or not value.text.endswith('"'):
        raise value.error("this text never ends", 'close it with `"`')
    # Only whole entities count: `R&D` and `AT&T` stay as they are.
    return _ENTITY.sub(lambda entity: html.unescape(entity[0]), value.text[1:-1]).strip()
