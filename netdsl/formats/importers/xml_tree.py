"""XML as a tree of items. Entities and external references are refused."""

from xml.etree.ElementTree import ParseError
from xml.parsers.expat import ErrorString

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser

from netdsl.formats.importers.source import Item, Source
from netdsl.formats.limits import NESTING


def read_xml(source: Source) -> Item:
    """The root element. Names lose their namespace."""
    builder = _Builder(source)
    try:
        builder.parser.feed(source.text)
        builder.parser.close()
    except DefusedXmlException:
        raise builder.here("").error("XML entities are not allowed", "remove the <!DOCTYPE ...> part") from None
    except ParseError as error:
        line, column = error.position
        fix = "check that the file is complete, or save it again from the tool that wrote it"
        raise source.item("", "", line, column + 1).error(f"broken XML: {ErrorString(error.code)}", fix) from None
    return builder.root


class _Builder:
    root: Item

    def __init__(self, source: Source) -> None:
        self._source = source
        self._open: list[tuple[Item, list[Item], list[str]]] = []
        self.parser = DefusedXMLParser(target=self)
        self._expat = self.parser.parser

    def here(self, name: str, text: str = "") -> Item:
        line, column = self._expat.CurrentLineNumber, self._expat.CurrentColumnNumber
        return self._source.item(name.rpartition("}")[2], text.strip(), line, column + 1)

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        element = self.here(tag)
        if len(self._open) >= NESTING:
            raise element.error(f"elements are nested more than {NESTING} deep", "flatten the file")
        # Attributes of other namespaces, such as a schema's address, say nothing about the network.
        self._open.append(
            (element, [self.here(name, text) for name, text in attributes.items() if "}" not in name], [])
        )

    def data(self, text: str) -> None:
        self._open[-1][2].append(text)

    def end(self, tag: str) -> None:
        element, children, text = self._open.pop()
        element.children, element.text = children or (), "".join(text).strip()
        if self._open:
            self._open[-1][1].append(element)
        else:
            self.root = element
