// Questions about the plan. Arc 2 × link runs from → to, and the next one runs back.

const { nodes, links, demands, routing, spots } = data.network;
const linkOf = (arc) => arc >> 1;
const tailOf = (arc) => (arc & 1 ? links.to : links.from)[linkOf(arc)];
const headOf = (arc) => tailOf(arc ^ 1);
const largest = (values) => values.reduce((most, value) => Math.max(most, value), 0);

function routesOf(demand, hour) {
  const taken = routing ? routing.choices[routing.choice[hour][demand]] : [];
  return taken.map(([role, share, arcs]) => ({ role: routing.roles[role], share, arcs }));
}

// The demands with a route that takes an arc for which `test` holds, with the rate of those routes, largest first.
function demandsThrough(test, hour) {
  const found = [];
  demands.name.forEach((_, demand) => {
    const passing = routesOf(demand, hour).filter((route) => route.arcs.some(test));
    if (!passing.length) return;
    const working = passing.filter((route) => route.role === "primary");
    const share = working.length ? working.reduce((sum, route) => sum + route.share, 0) : 1;
    found.push({ demand, rate: share * demands.rate[hour][demand], role: passing[0].role });
  });
  return found.sort((a, b) => b.rate - a.rate);
}

// What each link and node loses when it fails. A link answers for its risk groups too.
const lostByLink = links.name.map(() => 0);
const lostByNode = nodes.name.map(() => 0);
for (const spot of spots) {
  if (spot.kind === "node") lostByNode[spot.node] = spot.lost;
  else for (const link of spot.links) lostByLink[link] = Math.max(lostByLink[link], spot.lost);
}
