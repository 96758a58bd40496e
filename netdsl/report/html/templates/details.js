// What is picked: for each kind, the panel beside the map and what the map marks.

const LISTED = 100;

function pickButton(pick, name) {
  return element("button", { className: "name", onclick: () => update({ picked: pick }) }, name);
}

function figuresOf(id, row) {
  const table = tables.find((one) => one.id === id);
  const pair = (column) => [element("dt", {}, column.label), element("dd", {}, table.text(column, row))];
  return element("dl", {}, ...table.columns.slice(1).flatMap(pair));
}

function demandList(title, found) {
  const list = element("ul", { className: "demands" });
  const more = element("button", { onclick: extend }, "Show more");
  function extend() {
    for (const { demand, rate, role } of found.slice(list.children.length, list.children.length + LISTED)) {
      const amount = element("span", {}, `${role === "primary" ? "" : `${role}, `}${formatted(rate)} Mbps`);
      list.append(element("li", {}, pickButton(["demand", demand], demands.name[demand]), amount));
    }
    more.hidden = list.children.length === found.length;
  }
  extend();
  return [element("h3", {}, `${title} (${found.length})`), list, more];
}

function routeItem({ role, share, arcs }) {
  const passed = arcs.length ? [tailOf(arcs[0]), ...arcs.map(headOf)] : [];
  const parallel = arcs.map(linkOf).filter((link) => map.isParallel(link));
  const by = parallel.length ? ` (by ${parallel.map((link) => links.name[link]).join(", ")})` : "";
  const kind = legendKey(share === 1 ? role : `${role}, ${formatted(share, "percent")}`, {}, role);
  return element("li", {}, kind, element("div", {}, passed.map((node) => nodes.name[node]).join(" → ") + by));
}

const DETAILS = {
  demand(demand, hour) {
    const routes = routesOf(demand, hour);
    const listed = routes.length
      ? [element("h3", {}, "Routes"), element("ul", { className: "routes" }, ...routes.map(routeItem))]
      : [element("p", {}, routing ? "Refused: this demand has no route." : "There is no plan, so it has no route.")];
    const content = [figuresOf("demands", demand), ...listed];
    return { title: `Demand ${demands.name[demand]}`, content, nodes: [demands.from[demand], demands.to[demand]], routes };
  },

  link(link, hour) {
    const figures = figuresOf("links", link);
    if (lostByLink[link]) figures.append(element("dt", {}, "lost if it fails (Mbps)"), element("dd", {}, formatted(lostByLink[link])));
    const carried = routing ? demandList("Demands", demandsThrough((arc) => linkOf(arc) === link, hour)) : [];
    return { title: `Link ${links.name[link]}`, content: [figures, ...carried], links: [link], nodes: [links.from[link], links.to[link]] };
  },

  node(node, hour) {
    const own = [...demands.name.keys()]
      .filter((demand) => demands.from[demand] === node || demands.to[demand] === node)
      .map((demand) => ({ demand, rate: demands.rate[hour][demand], role: "primary" }))
      .sort((a, b) => b.rate - a.rate);
    const loss = lostByNode[node] ? [element("p", {}, `If it fails, ${formatted(lostByNode[node])} Mbps in transit is lost.`)] : [];
    const touching = [...links.name.keys()].filter((link) => links.from[link] === node || links.to[link] === node);
    const content = [...loss, ...demandList("Demands from or to here", own)];
    return { title: `Node ${nodes.name[node]}`, content, links: touching, nodes: [node] };
  },

  spot(index, hour) {
    const spot = spots[index];
    const down = new Set(spot.links);
    const content = [figuresOf("spots", index), ...demandList("Demands routed there", demandsThrough((arc) => down.has(linkOf(arc)), hour))];
    return { title: `Failure of ${spot.name}`, content, links: spot.links, nodes: spot.kind === "node" ? [spot.node] : [] };
  },
};

// Fills the panel, and returns what the map should mark.
function showDetails({ picked, hour }) {
  const panel = document.getElementById("details");
  const found = picked ? DETAILS[picked[0]](picked[1], hour) : { title: "", content: [] };
  const close = element("button", { onclick: () => update({ picked: null }) }, "Close");
  panel.replaceChildren(element("div", { className: "heading" }, element("h2", {}, found.title), close), ...found.content);
  panel.hidden = !picked;
  document.getElementById("totals").hidden = Boolean(picked);
  return { links: [], nodes: [], routes: [], ...found };
}
