"""GraphML, read into the tree that the same graph has in GML."""

from netdsl.formats.importers.source import Item

# Data under one of these names would be taken for the structure of the graph.
_STRUCTURE = {"graph": ("directed", "node", "edge"), "node": ("id",), "edge": ("source", "target")}


def read_graphml(root: Item) -> Item:
    """The file's graph."""
    graph = root.need("graph")
    if others := [*graph.all("hyperedge"), *graph.all("node", "graph"), *graph.all("edge", "graph")]:
        what = "hyperedges" if others[0].name == "hyperedge" else "nested graphs"
        raise others[0].error(f"{what} cannot be imported", "save one flat graph of nodes and edges")
    directed = graph.text_of("edgedefault") == "directed"
    for own in graph.all("edge", "directed"):
        if (own.text in ("true", "1")) != directed:
            raise own.error("the graph mixes directed and undirected edges", "make all edges follow `edgedefault`")

    keys = _Keys(root)
    nodes = [node.named("node", node.need("id"), *keys.data(node)) for node in graph.all("node")]
    edges = [
        edge.named("edge", edge.need("source"), edge.need("target"), *keys.data(edge)) for edge in graph.all("edge")
    ]
    direction = graph.source.item("directed", "1" if directed else "0", graph.line, graph.column)
    return graph.named("graph", direction, *keys.data(graph), *nodes, *edges)


class _Keys:
    def __init__(self, root: Item) -> None:
        self._names: dict[str, str] = {}
        self._defaults: dict[str, dict[str, Item]] = {kind: {} for kind in _STRUCTURE}
        for key in root.all("key"):
            name = key.text_of("attr.name") or key.text_of("yfiles.type") or key.need("id").text
            self._names[key.need("id").text] = name
            for kind, defaults in self._defaults.items():
                if (default := key.get("default")) and key.text_of("for") in (kind, "all", ""):
                    defaults[name] = default

    def data(self, element: Item) -> list[Item]:
        values = dict(self._defaults[element.name])
        for data in element.all("data"):
            key = data.need("key")
            if key.text not in self._names:
                raise key.error(f"there is no key '{key.text}'", "declare it with a <key> element")
            values[self._names[key.text]] = data
        return [
            element.source.item(
                f"data.{name}" if name in _STRUCTURE[element.name] else name, _text(data), data.line, data.column
            )
            for name, data in values.items()
        ]


def _text(data: Item) -> str:
    """Data that holds markup, such as a drawing program's, counts as present but has no text to use."""
    return data.text or ("<markup>" if any(child.name != "key" for child in data.children) else "")
