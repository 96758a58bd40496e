"""The links of an SNDlib network, what can be bought for them, and what they cost."""

from netdsl.formats.importers.draft import Draft
from netdsl.formats.importers.sndlib_model import Model
from netdsl.formats.importers.source import Item
from netdsl.formats.spec_writer import Row, block, comment, number, table

Offer = dict[float, float]  # a link's modules: cost by size

_CARRIED = "id", "source", "target", "preInstalledModule", "routingCost", "setupCost", "additionalModules"


def add_links(draft: Draft, links: list[Item], model: Model) -> dict[str, Row | None]:
    """Returns each link's row by its id."""
    rows: dict[str, Row | None] = {}
    offers = []
    for link in links:
        key = link.need("id")
        if key.text in rows:
            raise key.error(f"there is already a link '{key.text}'", "give each link an id of its own")
        columns = _columns(draft, link, model)
        rows[key.text] = draft.add_link(key.text or "link", link.need("source"), link.need("target"), **columns)
        if rows[key.text]:
            offers.append(_offer(link))
    draft.leave_out_others(links, *_CARRIED)
    for column in ("installed_cost", "routing_cost", "unit_cost", "setup_cost", *(["capacity"] if any(offers) else [])):
        if not any(row.get(column) for row in draft.links):
            for row in draft.links:
                row.pop(column, None)
    if any(offers):
        _add_capacity(draft, offers, model["LINK_CAPACITY_MODEL"])
    return rows


def total_cost(draft: Draft) -> list[list[str]]:
    """The objective, after the quantities that it names."""

    def has(column: str) -> bool:
        return any(link.get(column) for link in draft.links)

    terms, lets = ["capacity_cost"], []
    if has("unit_cost"):
        terms.append("flow_cost")
    if has("routing_cost"):
        terms.append("busier_direction_cost")
        lets += comment("On a bidirected link SNDlib charges the routing cost for the busier direction only.")
        lets.append("let busier_direction_cost = sum(l.routing_cost * l.load[h] for l in links for h in hours)")
    if has("installed_cost"):
        terms.append("pre_installed_cost")
        lets += comment("SNDlib charges for pre-installed capacity, and for its link's setup, used or not.")
        lets.append("let pre_installed_cost = sum(l.installed_cost for l in links)")
    return [lets, block("objectives", [f"minimize cost: {' + '.join(terms)}"])]


def _columns(draft: Draft, link: Item, model: Model) -> Row:
    installed = link.get("preInstalledModule")
    capacity = installed.need("capacity").number() if installed else 0.0
    installed_cost = installed.number_of("cost") if installed else 0.0
    setup_cost = link.number_of("setupCost")
    if setup_cost and model["FIXED_CHARGE_MODEL"] == "NO":
        draft.leave_out("setup costs (FIXED_CHARGE_MODEL = NO)")
        setup_cost = 0.0
    if capacity:
        installed_cost, setup_cost = installed_cost + setup_cost, 0.0
    routing_column = "routing_cost" if model["LINK_MODEL"] == "BIDIRECTED" else "unit_cost"
    return {
        "capacity": capacity,
        "installed_cost": installed_cost,
        routing_column: link.number_of("routingCost"),
        "setup_cost": setup_cost,
    }


def _offer(link: Item) -> Offer:
    offer: Offer = {}
    for module in link.all("additionalModules", "addModule"):
        size, cost = module.need("capacity").number(), module.need("cost").number()
        if not size:
            raise module.error("a module needs a capacity above 0", "remove the module")
        offer[size] = min(cost, offer.get(size, cost))
    return offer


def _add_capacity(draft: Draft, offers: list[Offer], kind: str) -> None:
    if kind == "LINEAR_LINK_CAPACITIES":
        _add_linear_capacity(draft, offers)
        return
    if kind == "SINGLE_MODULAR_CAPACITIES" and any(len(offer) > 1 for offer in offers):
        draft.leave_out("all but each link's smallest module (SINGLE_MODULAR_CAPACITIES)")
        offers = [dict(sorted(offer.items())[:1]) for offer in offers]
    names = [None] if all(offer == offers[0] for offer in offers) else [link["name"] for link in draft.links]
    rows: list[Row] = [
        {"link": name, "name": number(size), "size": size, "cost": cost}
        for name, offer in zip(names, offers, strict=False)
        for size, cost in sorted(offer.items())
    ]
    draft.capacity = block("capacity tiered" if kind == "EXPLICIT_LINK_CAPACITIES" else "capacity modular", table(rows))


def _add_linear_capacity(draft: Draft, offers: list[Offer]) -> None:
    for link, offer in zip(draft.links, offers, strict=True):
        link["price"] = min((cost / size for size, cost in offer.items()), default=0.0)
        link["upgradable"] = None if all(offers) else bool(offer)
    draft.capacity = [
        *comment("Any fraction of a module can be bought, so a link's price is that of its best module by the unit."),
        *block("capacity continuous", ["cost = link.price * size"]),
    ]
    if not all(offers):
        draft.ending.append(block("constraints", ["no_modules: l.added <= 0 for l in links if not l.upgradable"]))
