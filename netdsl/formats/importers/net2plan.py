"""Net2Plan's .n2p files: the first format, which numbers nodes by their order, and the later ones with layers."""

import math
from collections.abc import Sequence
from pathlib import Path

from netdsl.formats.importers.draft import Draft
from netdsl.formats.importers.source import Item, Source
from netdsl.formats.importers.traffic import Matrix, set_demands
from netdsl.formats.importers.xml_tree import read_xml
from netdsl.formats.spec_writer import Row, block
from netdsl.ir.diagnostics import counted

_RATE_UNITS = {unit.lower(): unit for unit in ("bps", "kbps", "Mbps", "Gbps", "Tbps")}
_CARRIED = {
    "network": "version name description node layer srg physicalTopology demandSet",
    "physicalTopology": "node link",
    "demandSet": "demandEntry",
    "layer": "id name isDefaultLayer linkCapacityUnitsName demandTrafficUnitsName link demand",
    "node": "id name xCoord yCoord",
    "link": "id name originNodeId destinationNodeId capacity linkCapacityInErlangs lengthInKm linkLengthInKm "
    "propagationSpeedInKmPerSecond",
    "demand": "id name ingressNodeId egressNodeId offeredTraffic",
    "demandEntry": "ingressNodeId egressNodeId offeredTrafficInErlangs",
    "srg": "id links",
}
# The editor's own state, and values that say "nothing is set".
_BOOKKEEPING = {"currentDate", "nextElementId", "mapLayout2NodeXYPositionMap", "nominalColor"}
_UNSET = {"-1", "-1.0", "0.0", "NOTSPECIFIED", "UNKNOWNTYPE"}


def import_net2plan(network: Item, traffic: Sequence[Path]) -> Draft:
    draft = Draft(network.source, "Net2Plan", "directed")
    draft.remarks += [text for name in ("name", "description") if (text := network.text_of(name))]
    for key, node in _nodes(network):
        place = {axis: value.number(signed=True) for axis in "xy" if (value := node.get(f"{axis}Coord"))}
        draft.add_node(key, node.text_of("name"), **(place if len(place) == 2 else {}))
    layer = _layer(draft, network)
    _add_links(draft, network, layer)
    if traffic and _demands(layer):
        draft.leave_out("the network's own demands (the traffic files replace them)")
    set_demands(draft, (_matrix(draft, path) for path in traffic) if traffic else [Matrix("", _rows(draft, layer))])
    _set_units(draft, layer)
    _list_the_rest(draft, network, layer)

    draft.ending.append(["routing splittable"])
    if any(link["capacity"] for link in draft.links):
        draft.ending.append(block("objectives", ["minimize max_utilization"]))
    else:
        draft.remarks.append("No link has capacity yet, so it is bought at an assumed price: 1 a unit and km.")
        draft.capacity = block("capacity continuous", ["cost = link.length * size"])
        draft.ending.append(block("objectives", ["minimize cost: capacity_cost"]))
    return draft


def _nodes(network: Item) -> list[tuple[Item, Item]]:
    """Each node after its id."""
    numbered = network.all("physicalTopology", "node")
    first_format = [(network.source.item("id", str(index)), node) for index, node in enumerate(numbered)]
    return first_format + [(node.need("id"), node) for node in network.all("node")]


def _layer(draft: Draft, network: Item) -> Item:
    """What holds the links and demands: the default layer, or in the first format the network."""
    layers = network.all("layer")
    chosen = next((layer for layer in layers if layer.text_of("isDefaultLayer") == "true"), (layers or [network])[0])
    for layer in layers:
        if layer is not chosen:
            content = f"{counted(len(layer.all('link')), 'link')}, {counted(len(layer.all('demand')), 'demand')}"
            draft.leave_out(f"layer '{layer.text_of('name') or layer.text_of('id')}' ({content})")
    return chosen


def _add_links(draft: Draft, network: Item, layer: Item) -> None:
    risks: dict[str, list[str]] = {}
    for index, group in enumerate(network.all("srg"), 1):
        for link_id in group.text_of("links").split():
            risks.setdefault(link_id, []).append(f"srg{index}")
    for link in layer.all("link") + layer.all("physicalTopology", "link"):
        capacity = link.get("linkCapacityInErlangs") or link.need("capacity")
        length = (link.get("linkLengthInKm") or link.need("lengthInKm")).number()
        speed = link.get("propagationSpeedInKmPerSecond")
        km_per_second = speed.number(signed=True) if speed and not _is_endless(speed) else 0.0
        columns: Row = {
            "capacity": math.inf if _is_endless(capacity) else capacity.number(),
            "length": length,
            "latency": length / km_per_second if km_per_second > 0 else None,
            "risks": " ".join(risks.get(link.text_of("id"), [])) or None,
        }
        draft.add_link(link.text_of("name"), link.need("originNodeId"), link.need("destinationNodeId"), **columns)


def _is_endless(value: Item) -> bool:
    return value.text in ("Infinity", "1.7976931348623157E308")  # Java's largest number


def _demands(layer: Item) -> list[Item]:
    return layer.all("demand") + layer.all("demandSet", "demandEntry")


def _rows(draft: Draft, layer: Item) -> list[Row]:
    rows: list[Row] = []
    for demand in _demands(layer):
        rate = (demand.get("offeredTrafficInErlangs") or demand.need("offeredTraffic")).number()
        if ends := draft.ends("demand", demand.need("ingressNodeId"), demand.need("egressNodeId")):
            rows.append({"name": demand.text_of("name") or None, **ends, "rate": rate})
    return rows


def _matrix(draft: Draft, path: Path) -> Matrix:
    """As in Net2Plan, the nodes of a traffic file stand for the network's in their order."""
    other = read_xml(Source(path))
    keys = [key.text for key, _ in _nodes(other)]
    if len(keys) != len(draft.nodes):
        message = f"this file has {counted(len(keys), 'node')}, but the network has {len(draft.nodes)}"
        raise other.source.error(message, "name a Net2Plan traffic file for the same nodes")
    own_keys = dict(zip(keys, draft.nodes, strict=True))
    layer = _layer(draft, other)
    for demand in _demands(layer):
        for end in (demand.need("ingressNodeId"), demand.need("egressNodeId")):
            if end.text not in own_keys:
                raise end.error(f"there is no node '{end.text}'", "use the id of a node of this file")
            end.text = own_keys[end.text]
    unit = layer.text_of("demandTrafficUnitsName")
    if unit and draft.units.setdefault("rate", unit) != unit:
        raise layer.error(f"this traffic is in {unit}, the one before it in {draft.units['rate']}", "convert one")
    return Matrix(path.stem, _rows(draft, layer))


def _set_units(draft: Draft, layer: Item) -> None:
    """A layer that names one of its two units means it for both."""
    capacity = layer.text_of("linkCapacityUnitsName")
    rate = draft.units.get("rate") or layer.text_of("demandTrafficUnitsName")
    units = {"capacity": capacity or rate, "rate": rate or capacity}
    if all(unit.lower() in _RATE_UNITS for unit in units.values()):
        draft.units = {column: _RATE_UNITS[unit.lower()] for column, unit in units.items()}
        return
    draft.units = {}
    draft.remarks.append("Capacities and rates are the file's own numbers, read as Mbps.")
    if capacity or rate:
        named = " and ".join(dict.fromkeys(units.values()))
        draft.warn(f"capacities and rates in {named} are read as Mbps", fix="scale them with a formula if need be")


def _list_the_rest(draft: Draft, network: Item, layer: Item) -> None:
    pending = [network]
    for item in pending:
        carried = _CARRIED[item.name].split()
        for child in item.children:
            if child.name in carried:
                if child.name in _CARRIED and (child.name != "layer" or child is layer):
                    pending.append(child)
            elif child.name == "attribute":
                draft.leave_out(f"{item.name} attribute '{child.text_of('key')}'")
            elif not _says_nothing(child):
                draft.leave_out(f"{item.name} '{child.name}'")


def _says_nothing(item: Item) -> bool:
    is_empty = not item.text and not item.children
    return is_empty or item.name in _BOOKKEEPING or item.text in _UNSET or (item.name, item.text) == ("isUp", "true")
